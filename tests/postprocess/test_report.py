import base64
import io
import json
from html.parser import HTMLParser

import numpy as np
from PIL import Image

from fea.monitor import Monitor
from fea.postprocess import render
from support import BAR, MARKUP, case_of, fea, run


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.sources, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_one_file_with_pictures_and_text_stays_text(tmp_path):
    name = json.dumps(MARKUP)
    curve = f'[outputs.{name}]\nfield = "von_mises"\nalong = [["0 m", "0 m", "0 m"], ["9 mm", "0 m", "0 m"]]'
    text = f"title = {name}\n{BAR}\n{curve}".replace("materials.steel", f"materials.{name}").replace(
        "loads.end", f"loads.{name}"
    )
    (tmp_path / "bar.toml").write_text(text)
    done = fea("run", "bar.toml", "--no-report", cwd=tmp_path)
    assert MARKUP in done.stdout
    assert not (tmp_path / "results/bar/report.html").exists()
    (tmp_path / "bar.toml").unlink()
    assert fea("report", "results/bar", cwd=tmp_path, DISPLAY="").returncode == 0
    page = Page(tmp_path / "results/bar/report.html")
    assert "<img src=x" not in (tmp_path / "results/bar/report.html").read_text("utf-8")
    assert all(source.startswith("data:image/") for source in page.sources)
    assert all(
        words in page.text for words in (MARKUP, f"load: {MARKUP}", "Balance of loads", "-20000", "200 GPa", "0.05")
    )
    pictures = [
        Image.open(io.BytesIO(base64.b64decode(each.partition(",")[2]))) for each in page.sources if "png" in each[:20]
    ]
    assert len(pictures) == 5
    assert all(0.05 < (np.array(each.convert("L")) < 240).mean() < 0.8 for each in pictures)


def test_a_crash_in_drawing_costs_only_the_pictures(tmp_path, monkeypatch):
    crash = tmp_path / "python"
    crash.write_text("#!/bin/sh\nkill -SEGV $$\n")
    crash.chmod(0o755)
    monkeypatch.setattr(render.sys, "executable", str(crash))
    summary = run(case_of(BAR), tmp_path / "out", Monitor())
    assert summary["status"] == "ok"
    assert "no pictures: VTK crashed" in summary["warnings"][0]
    assert "stretch" in Page(tmp_path / "out/report.html").text
