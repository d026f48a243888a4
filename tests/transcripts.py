"""Runs the examples of a docs page or a docstring, and compares what they print."""

import doctest
import math
import re

_NUMBER = re.compile(r"(?<![\w.:-])\d[\d,]*(?:\.\d*)?(?:e[-+]\d+)?(?![\w:-])")


def commands(page):
    """Each command of the `console` blocks, with the output that the page shows for it."""
    blocks = re.findall(r"(?s)```console\n(.*?)```", page.read_text())
    return [
        (command, shown)
        for block in blocks
        for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block)
    ]


def agree(shown, printed):
    """The same words and dates. Numbers may differ by a tenth, since rounding moves a fit."""

    def words(text):
        return _NUMBER.sub("#", re.sub("─+", "─", text)).split()

    def numbers(text):
        return [float(number.replace(",", "")) for number in _NUMBER.findall(text)]

    pairs = zip(numbers(shown), numbers(printed), strict=False)
    return words(shown) == words(printed) and all(math.isclose(*p, rel_tol=0.1) for p in pairs)


class _Checker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return agree(want.replace("<BLANKLINE>", ""), got)


def python_failures(text, name):
    """The report on a text's `>>>` examples that fail. A text with none is a failure too."""
    blocks = re.findall(r"(?s)```pycon\n(.*?)```", text)
    source = "\n".join(re.sub(r"(?m)^$(?=\n)", "<BLANKLINE>", b) for b in blocks) or text
    test, report = doctest.DocTestParser().get_doctest(source, {}, name, name, 0), []
    doctest.DocTestRunner(_Checker(), verbose=False).run(test, out=report.append)
    return "".join(report) if test.examples else f"{name} has no example"
