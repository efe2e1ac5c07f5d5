"""python -m benchmarks.random_decks [COUNT [FIRST SEED]]; or `show SEED`, which prints that deck."""

import shutil
import sys
from collections import Counter
from itertools import count

from .generator import random_deck
from .verdicts import FAULTS, judge

if sys.argv[1:2] == ["show"]:
    print(random_deck(int(sys.argv[2])), end="")
    raise SystemExit
if not shutil.which("ccx"):
    raise SystemExit("CalculiX is not installed. Install calculix-ccx.")
wanted, first = (int(each) for each in (*sys.argv[1:], *("2000", "0")[len(sys.argv) - 1 :]))
words, topics = Counter[str](), Counter[str]()
for seed in count(first):
    verdict = judge(random_deck(seed))
    words[verdict.word] += 1
    topics.update(verdict.topics if verdict.word == "warned" else ())
    if verdict.word != "agrees":
        print(f"{verdict.word:13}{seed:7}  {verdict.detail}", flush=True)
    if words.total() - words["no reference"] == wanted:
        break
for counts in (words, topics):
    print(", ".join(f"{number} {word}" for word, number in counts.most_common()))
if any(words[each] for each in FAULTS):
    raise SystemExit("Each deck must agree, be refused, or warn of a listed difference.")
