"""Who may use the workbench, and that nothing leads out of its folder."""

import io
import ssl
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import trustme

from tests.support import two_buses, workbench
from tests.support.command import impacs


def test_the_secret_is_exchanged_for_a_cookie(served):
    """The cookie is named for the port, is hidden from scripts, and is not the secret."""
    cookie, secret = served.welcome.headers["set-cookie"], served.address.query.removeprefix("token=")
    assert (served.welcome.status, served.welcome.headers["location"]) == (303, "/")
    assert cookie.startswith(f"impacs-{served.address.port}=") and "HttpOnly" in cookie
    assert served.address.hostname == "127.0.0.1" and len(secret) >= 32 and secret not in cookie
    assert served.send("GET", "/api/folder").status == 200
    for path in ("/", "/api/folder", "/static/palette.css", "/?token=wrong", f"/api/folder?token={secret}"):
        refused = served.send("GET", path, Cookie=None)
        assert refused.status == 401 and "set-cookie" not in refused.headers
    for wrong in (f"impacs-{served.address.port}={secret}", "impacs-1=" + served.cookie.partition("=")[2]):
        assert served.send("GET", "/api/folder", Cookie=wrong).status == 401


def test_only_its_own_names_are_answered(served):
    """A page whose name has been pointed at loopback gets nothing, even with the cookie or the secret."""
    port = served.address.port
    assert served.send("GET", "/api/folder", Host=f"localhost:{port}", Origin=None).status == 200
    for host in (f"other.example:{port}", "127.0.0.1.other.example", "other.example@127.0.0.1", "[", ":1"):
        for path in ("/api/folder", f"/?{served.address.query}"):
            assert served.send("GET", path, Host=host, Origin=None).status == 403


def test_only_its_own_page_may_write(served):
    """Another port of this machine is another origin, though its requests carry the cookie."""
    for origin in (None, "null", "http://127.0.0.1:1", served.origin.replace("http", "https")):
        assert served.send("PUT", "/api/upload?name=forged.csv", b"x", Origin=origin).status == 403
    assert served.send("GET", "/api/folder", Origin="http://127.0.0.1:1").status == 403
    assert not (served.folder / "inputs/forged.csv").exists()


def test_every_reply_has_the_policy(served):
    """Refusals and missing files too."""
    for reply in (served.welcome, served.send("GET", "/nothing"), served.send("GET", "/", Cookie=None)):
        policy = reply.headers["content-security-policy"]
        assert (
            "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        )
        assert reply.headers["x-content-type-options"] == "nosniff"


def test_no_path_leads_out(served, tab, tmp_path):
    """Whether the page names it, or a link in the folder does."""
    two_buses.write_files(tmp_path)
    (tab.home / "link").symlink_to(tmp_path)
    for outside in (str(tmp_path), f"../{tmp_path.name}", f"{tab.id}/link"):
        served.ask("GET", "schedule", {"scenario": outside}, status=403)
        served.ask("POST", "scenarios", {}, {"problem": f"{outside}/buses.csv"}, 403)
        served.ask("POST", "scenarios", {}, {"problem": tab.id, "agreement": f"{outside}/rules.toml"}, 403)
        served.ask("PATCH", "scenario", {"scenario": tab.id}, {"problem": f"{outside}/buses.csv"}, 403)
        tab.post("import", 403, path=f"{outside}/schedule.json")
    served.ask("GET", "schedule", {"scenario": "a\0b"}, status=400)
    served.ask("PATCH", "scenario", {"scenario": tab.id}, {"name": "../moved"}, 400)
    assert not any("link" in each["path"] for each in served.ask("GET", "folder", {})["problems"])
    for path in ("/static/../guard.py", "/static/%2e%2e/guard.py"):
        assert served.send("GET", path).status == 404
    assert tab.download("../scenario.toml").status == 404


@pytest.mark.parametrize(
    "name", ["schedule.json", "settings.toml", "scenario.toml", "schedule.json.history", "found.json"]
)
def test_no_file_of_a_scenario_leads_out(tab, tmp_path, name):
    """It is neither read nor written through a link."""
    two_buses.write_files(tmp_path)
    (tab.home / name).unlink(missing_ok=True)
    (tab.home / name).symlink_to(tmp_path if name.endswith("history") else tmp_path / "schedule.json")
    assert "leads out" in tab.get("status", 403)["error"]


def test_no_path_within_a_file_leads_out(served, tab, tmp_path):
    """Nor does a file that a reader would open beside the one that is named."""
    two_buses.write_files(tmp_path)
    boards = served.create(example="four-buses")
    (served.folder / boards.get("problem")["source"] / "reliefs.dat").symlink_to(tmp_path / "rules.toml")
    boards.get("problem", 403)
    feed = served.create(example="gtfs")
    (served.folder / feed.get("problem")["source"] / "more").symlink_to(tmp_path)
    feed.get("problem", 403)
    (served.folder / tab.get("problem")["source"]).with_name("duties.dat").symlink_to(tmp_path / "rules.toml")
    tab.get("problem", 403)
    (tab.home / "scenario.toml").write_text(f'problem = "../../{tmp_path.name}/buses.csv"')
    tab.get("problem", 403)


def test_uploads_have_the_limits_of_the_readers(served):
    """What is refused leaves nothing behind, and no upload replaces another."""
    for name in ("../up.csv", "a/b.csv", "a\\b.csv", ".hidden", "", "a\nb", "x" * 300):
        served.upload(name, b"x", 400)
    served.upload("a.csv", b"x", 400, batch="..")
    assert served.send("PUT", "/api/upload?name=big.csv", Content_Length=str(65 << 20)).status == 413
    served.upload("big.toml", iter([b" " * (8 << 20), b" "]), 413)  # in chunks, of no stated length
    with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        archive.writestr("stop_times.txt", bytes(17 << 20))
    assert "times its size" in served.upload("big.zip", packed.getvalue(), 400)["error"]
    assert not [*served.folder.glob("inputs/big*"), *served.folder.glob("inputs/.*")]
    paths = [served.upload("twice.txt", content)["path"] for content in (b"1", b"2")]
    assert [(served.folder / path).read_bytes() for path in paths] == [b"1", b"2"]


def test_a_download_is_never_a_page(served, tab):
    """And a name from the user stays within its header."""
    renamed = served.ask("PATCH", "scenario", {"scenario": tab.id}, {"name": "Öst; x=1 'a'"})["id"]
    headers = tab._replace(id=renamed).download("all.zip").headers
    assert headers["content-disposition"] == (
        "attachment; filename=\"_st_ x_1 _a_.zip\"; filename*=UTF-8''%C3%96st%3B%20x%3D1%20%27a%27.zip"
    )
    assert headers["content-type"] == "application/octet-stream"
    assert "sandbox" in headers["content-security-policy"]


@pytest.mark.parametrize("options", ["", "--secret-file s", "--https-cert c --https-key k"])
def test_off_loopback_it_needs_tls_and_tokens(tmp_path, options):
    """It refuses before it listens."""
    ran = impacs(f"app {tmp_path} --no-browser --host 192.0.2.1 {options}")
    assert ran.status == 2 and "--https-cert, --https-key and --secret-file" in ran.err


def test_with_tls_and_tokens(tmp_path):
    """Any token of the file lets in, under a name that was allowed."""
    authority, tls = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(tls)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem := tmp_path / "a.pem")
    (tmp_path / "tokens").write_text("first\nsecond\n")
    options = ["--https-cert", pem, "--https-key", pem, "--secret-file", tmp_path / "tokens"]
    options += ["--allow-host", "127.0.0.1", "--allow-host", "Depot.example"]
    with workbench.running(tmp_path / "folder", *options, tls=tls) as served:
        assert served.address.query == "token=first" and "Secure" in served.welcome.headers["set-cookie"]
        assert served.send("GET", "/?token=second", Host="depot.example", Origin=None).status == 303
        assert served.send("GET", "/?token=third").status == 401
