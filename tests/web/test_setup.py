"""From no credentials to a working App, and `doctor`."""

import re

from tests.support.github.hub import MANIFEST
from tests.support.github.repository import stamp
from tests.support.samples import ocds_registry

NO_CREDENTIALS = {"APP_ID": None, "PRIVATE_KEY": None, "WEBHOOK_SECRET": None}


def test_the_manifest_flow_in_chromium(own_bot, browser):
    with own_bot(**NO_CREDENTIALS) as bot, browser.new_context() as context:
        assert "APP_ID, PRIVATE_KEY (or PRIVATE_KEY_PATH) and WEBHOOK_SECRET" in bot.log
        link = re.search(r"http://\S+/setup\?token=\S+", bot.log)[0]
        assert bot.http.post(bot.github.webhooks.url).status_code == 503
        refused = ["/setup", "/setup?token=guess", "/setup/done?code=abc&state=forged"]
        assert [bot.get(path).status_code for path in refused] == [403, 403, 400] and bot.github.calls == []

        page = context.new_page()
        page.goto(link)
        assert "/settings/apps/new?state=" in page.locator("form[method=post]").get_attribute("action")
        page.get_by_label("Organisation").fill("example")
        page.get_by_role("button", name="Apply").click()
        page.get_by_text("the organisation example").wait_for()
        page.get_by_role("button", name="Create the App on GitHub").click()
        assert page.get_by_role("link", name="Install it").get_attribute("href").endswith("/installations/new")

        manifest = bot.github.last_manifest
        assert (manifest["posted_to"], manifest["public"]) == ("/organizations/example/settings/apps/new", False)
        assert (manifest["default_permissions"], manifest["default_events"]) == (
            MANIFEST["default_permissions"],
            MANIFEST["default_events"],
        )
        assert (bot.folder / "data/credentials.json").stat().st_mode & 0o777 == 0o600
        assert page.goto(link).status == 404

        pull = bot.github.install(ocds_registry()).open_pull({"README.md": ""})
        bot.settle()
        assert pull.conclusion == "success" and "PRIVATE KEY-" not in bot.log


def test_doctor_passes_a_sound_set_up_and_says_how_to_mend_each_fault(own_bot):
    bot = own_bot()
    github = bot.github
    first = bot.cli("doctor")
    assert (
        first.returncode == 1 and "Start `registry-bot serve`" in first.stdout and "/installations/new" in first.stdout
    )
    with bot:
        installation, other = (
            github.installations[github.install(ocds_registry(), announce=True).installation] for _ in "ab"
        )
        bot.settle()
        sound = bot.cli("doctor")
        assert (sound.returncode, set(re.findall(r"^\S+", sound.stdout, re.MULTILINE))) == (0, {"ok"})
        github.permissions["checks"], installation["suspended_at"], other["permissions"]["issues"] = (
            "read",
            stamp(),
            "read",
        )
        github.events.remove("push")
        report = bot.cli("doctor", PUBLIC_URL="https://bot.example.org").stdout
        for expected in (
            "checks: write and the event push",
            "is suspended",
            "has not accepted the permission issues",
            "Set it to https://bot",
        ):
            assert expected in report
        assert "GitHub refuses the key" in bot.cli("doctor", APP_ID="1").stdout
