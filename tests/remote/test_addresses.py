"""The address rules, as pure functions: nothing here opens a connection."""

import pytest

from bot.remote.addresses import is_public, malformation, names_private_host, remapped

NOT_PUBLIC = """
127.0.0.1 10.1.2.3 172.16.0.1 192.168.0.1 169.254.1.1 100.64.0.1 0.0.0.0 224.0.0.1 240.0.0.1 192.0.0.8
2130706433 0x7f000001 0177.0.0.1 127.1 0x7F.1 0 127.0.0.1. %31%32%37.0.0.1 99999999999 localhost a.LOCALHOST.
[::1] [::] [fe80::1] [fc00::1] [fec0::1] [ff02::1] [::ffff:127.0.0.1] [::ffff:a00:1] [::127.0.0.1]
[64:ff9b::a00:1] [2002:7f00:1::] [2001::1] [2001:db8::1]
"""


@pytest.mark.parametrize("host", NOT_PUBLIC.split())
def test_hosts_that_are_not_public(host):
    assert names_private_host(f"http://{host}:8080/x")


@pytest.mark.parametrize(
    "host", ["example.org", "1password.example", "93.184.216.34", "[2606:2800:220:1::1]", "[::ffff:5db8:d822]"]
)
def test_hosts_that_may_be_public(host):
    assert not names_private_host(f"https://{host}/")


def test_what_is_no_address_is_not_public():
    assert not is_public("example.org")


@pytest.mark.parametrize(
    "url",
    [
        "file:///etc/hostname",
        "ftp://example.org/",
        "//example.org",
        " https://example.org/",
        "https://example.org/a/../b",
        "https://example.org/a/%2E%2e/b",
        "http://",
        "http://[::1",
        "http://a:x/",
        "http://u:p@example.org/",
        "http://a\\b/",
        "http://a/\nb",
    ],
)
def test_urls_that_are_never_fetched(url):
    assert malformation(url)


def test_a_remap_takes_the_longest_prefix_and_cannot_be_steered_elsewhere():
    pairs = [("https://", "http://127.0.0.1:1/web/"), ("https://a.example", "http://127.0.0.1:2")]
    assert remapped("https://b.example/x", pairs) == "http://127.0.0.1:1/web/b.example/x"
    assert remapped("https://a.example/x", pairs) == "http://127.0.0.1:2/x"
    assert remapped("https://a.example2/x", pairs[1:]) is None
    assert remapped("HTTPS://b.example/x", pairs) == "http://127.0.0.1:1/web/b.example/x"
    assert remapped("http://b.example/", pairs) is None
