from xml.etree import ElementTree

import pytest

from tests.support.samples import ocds_registry, publish_ocds

# The lowest contrast between any text and what is behind it.
CONTRAST = """() => {
  const light = colour => colour.match(/[\\d.]+/g).slice(0, 3).map(part => part / 255)
    .map(part => part <= 0.03928 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4)
    .reduce((sum, part, index) => sum + part * [0.2126, 0.7152, 0.0722][index], 0.05);
  const behind = node => getComputedStyle(node).backgroundColor === "rgba(0, 0, 0, 0)"
    ? behind(node.parentElement) : getComputedStyle(node).backgroundColor;
  return Math.min(...[...document.querySelectorAll("body *")].filter(node => node.innerText?.trim()).map(node => {
    const ratio = light(getComputedStyle(node).color) / light(behind(node));
    return Math.max(ratio, 1 / ratio);
  }));
}"""


@pytest.fixture
def repo(bot, github, web):
    publish_ocds(web, "apples")
    publish_ocds(web, "mangoes", contactPoint=None)
    installed = github.install(ocds_registry("apples", "mangoes", "zucchini"), announce=True)
    bot.settle()
    return installed


def test_status_json_and_the_badge(bot, repo):
    status = bot.get(f"/repos/{repo.name}/status.json").json()
    assert (status["version"], status["outcome"], status["tracking_issue"]) == (1, "fail", 1)
    assert status["entries"][0] == {"entry": "zucchini@main", "health": "error", "history": ["error"]}
    assert status["last_check"] < status["next_check"]
    badge = bot.get(f"/repos/{repo.name}/badge.svg")
    assert badge.headers["Content-Type"].startswith("image/svg+xml")
    assert ElementTree.fromstring(badge.content).get("aria-label") == "registry: 1 failing"


def test_a_private_repository_needs_the_operators_token(bot, github):
    repo = github.install(ocds_registry(), private=True, announce=True)
    bot.settle()
    paths = [f"/repos/{repo.name}{end}" for end in ("", "/status.json", "/badge.svg")]
    for token, status in ((None, 404), ("wrong", 404), ("open sesame", 200)):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        assert [bot.get(path, headers=headers).status_code for path in paths] == [status] * 3
        assert (repo.name in bot.get("/", headers=headers).text) is (status == 200)
    assert repo.name not in bot.get("/metrics").text


def test_a_repository_that_becomes_private_disappears(bot, repo):
    repo.private = True
    repo.emit("repository", "privatized", "maintainer")
    bot.settle()
    assert bot.get(f"/repos/{repo.name}").status_code == 404


@pytest.mark.parametrize(("width", "scheme"), [(1200, "light"), (340, "dark")])
def test_the_page_in_chromium(bot, repo, browser, width, scheme):
    with browser.new_context(viewport={"width": width, "height": 700}, color_scheme=scheme) as context:
        page, requested, errors = context.new_page(), [], []
        page.on("request", lambda request: requested.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(bot.url)
        page.get_by_role("link", name=repo.name).click()
        entries = page.get_by_role("heading", level=3)
        assert entries.all_inner_texts()[:2] == ["zucchini@main", "mangoes@main"]
        assert page.get_by_role("img", name="Last 1 run: 1 failing").count() == 2
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(CONTRAST) >= 4.5
        assert (page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)") is (
            scheme == "light"
        )
        page.get_by_label("Entry, rule or text").fill("contactpoint")
        page.keyboard.press("Enter")
        page.wait_for_url("**q=contactpoint**")
        assert entries.all_inner_texts() == ["mangoes@main"]
        page.get_by_label("Health").select_option("error")
        page.get_by_role("button", name="Filter").click()
        page.get_by_text("No entry matches").wait_for()
        assert errors == [] and all(url.startswith(bot.url) for url in requested)
