import json
import os
import subprocess
import sys

import pytest

from fea.errors import InputError
from fea.results import folder
from fea.results.tables import file_names, write_columns

KILLED_WRITER = """
import os, sys
from pathlib import Path
from fea.results import folder
left = int(sys.argv[2])
def die_at_some_call(frame, event, argument):
    global left
    if event == "line" and frame.f_code.co_filename == folder.__file__:
        left -= 1
        if left < 0:
            os._exit(9)
    return die_at_some_call
while True:  # forked, so that each kill costs no start-up
    sys.stdout.flush()
    if not (child := os.fork()):
        sys.settrace(die_at_some_call)
        with folder.replacing(Path(sys.argv[1])) as staging:
            for name in ("a.txt", "b.txt"):
                (staging / name).write_text("new")
        os._exit(0)
    print(os.waitpid(child, 0)[1], flush=True)
    left = int(input())
"""


def write(path, names, text):
    with folder.replacing(path) as staging:
        for name in names:
            (staging / name).write_text(text)


def content(path):
    return {each.name: each.read_text() for each in path.iterdir() if each.suffix == ".txt"}


@pytest.mark.parametrize("mine", [{}, {"notes.txt": "mine"}], ids=["exchanged", "beside the user's files"])
def test_a_kill_at_any_line_leaves_the_old_result_or_the_new(tmp_path, mine):
    out, old, new = tmp_path / "out", dict.fromkeys(("a.txt", "c.txt"), "old"), dict.fromkeys(("a.txt", "b.txt"), "new")
    write(out, old, "old")
    for name, text in mine.items():
        (out / name).write_text(text)
    seen = []
    with subprocess.Popen(
        [sys.executable, "-c", KILLED_WRITER, out, "0"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as writer:
        while int(writer.stdout.readline()):
            if mine:
                folder.require_result(out)
            seen.append(content(out))
            write(out, old, "old")
            print(len(seen), file=writer.stdin, flush=True)
        writer.kill()
    assert all(each in (old | mine, new | mine) for each in seen)
    assert (seen[0], seen[-1], content(out)) == (old | mine, new | mine, new | mine)
    assert [each.name for each in tmp_path.iterdir()] == ["out"]


def test_a_failed_run_leaves_nothing(tmp_path):
    with pytest.raises(ZeroDivisionError), folder.replacing(tmp_path / "out") as staging:
        (staging / "a.txt").write_text(str(1 / 0))
    assert list(tmp_path.iterdir()) == []


def test_a_users_file_is_never_overwritten(tmp_path):
    (tmp_path / "a.txt").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        write(tmp_path, ["a.txt"], "new")
    assert content(tmp_path) == {"a.txt": "mine"}


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / folder.MANIFEST).write_text(json.dumps({"fea_result_format": 99, "files": []}))
    with pytest.raises(InputError, match="format 99"):
        folder.require_result(tmp_path)


def test_names_stay_text_and_inside_the_folder(tmp_path):
    assert file_names(["../up", "Up", "=1+1"]) == ["up.csv", "Up_2.csv", "1_1.csv"]
    write_columns(tmp_path / "a.csv", [("=1+1", "", [-1.5])])
    assert (tmp_path / "a.csv").read_text().split() == ["'=1+1", "-1.5"]


def left_behind(path):
    """By a run that was killed as it wrote."""
    code = "import os, sys, pathlib; from fea.results.folder import replacing\n"
    code += "with replacing(pathlib.Path(sys.argv[1])): os._exit(9)"
    subprocess.run([sys.executable, "-c", code, path], check=False)
    (holder,) = path.parent.glob(".fea-partial-*")
    return holder


def test_a_living_run_keeps_its_files_whatever_its_process_number(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "getpid", lambda: 4_000_000)  # as seen from another container
        writing = folder.replacing(tmp_path / "first")
        (writing.__enter__() / "a.txt").write_text("first")
    write(tmp_path / "second", ["a.txt"], "second")
    writing.__exit__(None, None, None)
    assert content(tmp_path / "first") == {"a.txt": "first"}


def test_what_a_killed_neighbour_left_is_deleted(tmp_path):
    left_behind(tmp_path / "first")
    write(tmp_path / "second", ["a.txt"], "second")
    assert [each.name for each in tmp_path.iterdir()] == ["second"]


def test_a_free_lock_says_nothing_of_a_run_on_another_node(tmp_path):
    holder = left_behind(tmp_path / "first")
    (holder / "owner").write_text("another kernel")
    write(tmp_path / "first", ["a.txt"], "again")
    assert holder.exists()
    for path in holder.rglob("*"):
        os.utime(path, (0, 0))
    write(tmp_path / "second", ["a.txt"], "second")
    assert holder.exists()
    write(tmp_path / "first", ["a.txt"], "long after")
    assert not holder.exists()
