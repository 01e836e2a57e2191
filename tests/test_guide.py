import re
import shlex
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from rigscope.api.viewing import Viewer

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_guides_commands_run_in_order_and_say_what_it_promises(cli, tmp_path, monkeypatch):
    def look_and_leave(viewer):
        with build_opener(ProxyHandler({})).open(viewer.url) as page:
            assert page.status == 200
        viewer.close()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("webbrowser.open", lambda *args, **kwargs: True)
    monkeypatch.setattr(Viewer, "wait", look_and_leave)
    said = {}
    for language, block in re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs/guide.md").read_text("utf-8"), re.S):
        if language == "python":
            exec(block, {})
            continue
        for line in block.splitlines():
            command, _, target = line.partition(" > ")
            program, *arguments = shlex.split(command)
            run = cli(*arguments)
            assert (program, run.status) == ("rigscope", 0), f"{line}\n{run.err}"
            said[arguments[0]] = run.out
            if target:
                Path(target).write_text(run.out, "utf-8")

    assert "outer-race at drive_end" in said["diagnose"]
    assert re.search("watch|act now", said["trend"], re.IGNORECASE)
    assert all(Path(name).stat().st_size for name in ("spectrum.png", "today.html", "test1/report.html"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_of_the_manual_leads_somewhere(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles], heading
