"""The report, as sfviewer render writes it. Only one test draws its pictures, which is slow."""

import json
import re
from dataclasses import replace
from html import unescape
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import sfviewer
from sfviewer.cli import main
from sfviewer.core.analysis.response import Response
from sfviewer.core.analysis.summation import Feed
from sfviewer.core.data.calibration import Calibration
from sfviewer.core.data.measurement import RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.importing.health.findings import Finding
from sfviewer.core.quality.held_out import held_out_error
from sfviewer.core.quality.uncertainty import against_measurement, uncertainty
from sfviewer.figures.analysis.decay import BLANK, DECAY_HEADER, Cell
from sfviewer.figures.analysis.findings import blank_notes, response_sentences
from sfviewer.figures.report import markup
from sfviewer.model.analysis import Analysis
from sfviewer.model.comparison import Comparison
from sfviewer.model.import_record import ImportRecord
from sfviewer.model.probes import point_name
from sfviewer.model.project import Project, save_project
from sfviewer.model.report_heading import ReportHeading
from sfviewer.model.session import MeasurementSource, Session
from support import ROOT
from support.ringing import ringing_room
from support.sessions import with_stored

SESSION = Session(MeasurementSource("Room"), Settings("krr-s"))


@pytest.fixture
def report(capsys, tmp_path, monkeypatch):
    """Write a measurement or a project, and return the JSON and the sections of its report."""

    def written(what, *flags, drawn=False):
        if not drawn:
            monkeypatch.setattr(markup, "rendered", lambda *_: b"")
        file = "a.sfproj" if isinstance(what, Project) else "a.npz"
        (save_project if isinstance(what, Project) else sfviewer.save)(file, what)
        assert main(["render", file, "-o", "a.html", "--json", *flags]) == 0
        top, *rest = re.split("</?h2>", unescape(Path("a.html").read_text(encoding="utf-8")))
        sections = {"": top, **dict(zip(rest[::2], rest[1::2], strict=True))}
        return json.loads(capsys.readouterr().out), sections

    monkeypatch.chdir(tmp_path)
    return written


def table_in(section):
    header = re.findall("<th>(.*?)</", section)
    rows = (re.findall("<td>(.*?)</", row) for row in re.findall("<tr><td>.*", section))
    return [dict(zip(header, row, strict=False)) for row in rows]


def test_a_report_says_what_analyse_says(report, capsys):
    room = replace(ringing_room(), calibration=Calibration(spl_db=70))
    facts, sections = report(room, "--title", "Studio", "--notes", "Door closed.")
    assert main(["analyse", "a.npz", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert list(sections)[1:] == [
        *("Summary", "Frequency response", "Maps", "Listening positions", "Room modes", "Decay"),
        *("Method and accuracy", "Health of the measurement"),
    ]
    assert "<h1>Studio</h1>" in sections[""]
    assert "Door closed." in sections[""]
    assert facts["settings"] == found["settings"]
    for words in (
        point_name(found["best_position"], 2),
        "33.3 Hz, 51.6 Hz and 72.2 Hz",
        "dB SPL",
    ):
        assert words in sections["Summary"]
    levels = [float(row["Level (dB SPL)"]) for row in table_in(sections["Room modes"])]
    assert levels == [round(mode["level_db"], 1) for mode in found["modes"]]
    assert float(table_in(sections["Decay"])[1]["T20 (s)"]) == round(found["bands"][1]["t20"], 2)


def test_a_report_stands_alone_and_keeps_names_as_text(report):
    name = '<script src="x.js"></script> & $^$'
    finding = {"check": "clipping", "status": "bad", "message": "<Raw>", "remedy": ""}
    record = {"findings": [{**finding, "stretches": []}]}
    record["notes"] = ["Latency: <i>1.2 s</i>.", 7, "Clock drift: 40.0 ppm."]
    session = replace(
        SESSION,
        source=MeasurementSource(name),
        report_heading=ReportHeading("", "<img src=x>\n{body}"),
        probes=((0.5, 0.5, 0), (9, 0, 0)),
        probe_names=('"><b>Sofa',),
    )
    report(Project.of(with_stored(session, "import", record), ringing_room()), drawn=True)
    tags, links, words, parser = set(), set(), set(), HTMLParser()

    def note(tag, attributes):
        tags.add(tag)
        links.update(value[:27] for key, value in attributes if key in ("src", "href"))

    parser.handle_starttag, parser.handle_data = note, words.add
    parser.feed(Path("a.html").read_text(encoding="utf-8"))
    assert not tags & {"script", "i"}
    assert links == {"data:image/png;base64,iVBOR"}
    assert {name, "Clipping", "<Raw>", "<img src=x>\n{body}", '"><b>Sofa'} <= words
    assert {"Latency: <i>1.2 s</i>.", "Probe 2 (outside the measured region)"} <= words
    assert words & {"NMSE", "Predicted NMSE"} == {"Predicted NMSE"}


def test_the_default_method_keeps_its_three_errors_beside_the_automatic_one(report):
    take = sfviewer.load(ROOT / "tests" / "data" / "project-v1.sfproj")
    facts, sections = report(take)
    engine, (plain, automatic) = Engine(take), table_in(sections["Method and accuracy"])
    estimate = engine.fit(Settings("krr-md"))
    assert facts["nmse_db"] == [pytest.approx(engine.score(estimate).nmse_db((4, 96)))]
    assert (facts["methods"], facts["frequency"]) == (["krr-md"], 62.5)
    assert (plain["Method"], automatic["Method"]) == ("KRR-MD", "KRR-MD (this report)")
    for name, score in (
        ("NMSE", engine.score(estimate)),
        ("Predicted NMSE", against_measurement(uncertainty(engine, estimate)).score),
        ("Held-out error", held_out_error(engine, estimate.settings)),
    ):
        assert plain[name] == f"{score.nmse_db((4, 96)):.1f} dB".replace("-", "−")


def test_a_report_says_why_a_part_is_missing(report):
    room = ringing_room()
    one = replace(room, stationary=RirSet(room.stationary.rirs[:1], [[0, 0, 0]]))
    _, sections = report(Project.of(replace(SESSION, analysis=Analysis(band=(500, 900))), one))
    for name in ("Frequency response", "Maps", "Room modes", "Decay"):
        assert "cannot be given. The band 500–900 Hz lies outside" in sections[name]
    assert table_in(sections["Method and accuracy"])[0]["Held-out error"] == "none"
    assert "needs microphones in two places" in sections["Method and accuracy"]


def test_wrong_positions_stand_above_the_summary_and_their_remedy_is_folded_away(report):
    message = "Microphone 3 is not where it is said to be."
    fault = Finding("positions", "warning", message, "Check the order.", microphones=(3,))
    session = replace(SESSION, import_record=ImportRecord(findings=(fault,)))
    _, sections = report(Project.of(session, ringing_room()))
    assert sections["Summary"].strip().startswith('<p class="bad">A fault puts all')
    assert message in sections["Summary"]
    shown, folded = sections["Health of the measurement"].split("<details>")
    assert ("Check the order" in shown, "Check the order" in folded) == (False, True)


def test_a_pair_has_both_responses_its_sum_and_its_comparison(report):
    room = ringing_room()
    half = replace(room, stationary=replace(room.stationary, rirs=room.stationary.rirs / 2))
    feeds, comparison = (Feed(), Feed(inverted=True)), Comparison(own_loudspeaker=1)
    session = replace(SESSION, feeds=feeds, comparison=comparison)
    _, sections = report(Project.of(session, sfviewer.Measurement.of_loudspeakers([room, half])))
    assert "this report describes loudspeaker 0" in sections["Summary"]
    assert "Each loudspeaker" in sections["Frequency response"]
    assert "−9.5 dB" in sections["The loudspeakers together"]  # (1 − 1/2) / (1 + 1/2)
    assert "6.0 dB louder" in sections["Comparison"]


@pytest.mark.parametrize(
    "stored", [7, {"title": 1, "notes": ""}, {"title": "x" * 999, "notes": ""}]
)
def test_a_damaged_heading_is_left_unread(stored):
    session = with_stored(SESSION, "report", stored)
    assert (session.report_heading, session.extras) == (ReportHeading(), {"report": stored})


def test_blanks_with_one_reason_share_a_note():
    known, noisy, width = Cell("0.5"), Cell(BLANK, "Noisy."), len(DECAY_HEADER) - 1
    rows = [[Cell(band), known, noisy, noisy, *[known] * (width - 3)] for band in ("63", "125")]
    assert blank_notes([*rows, [Cell("250"), *[Cell(BLANK, "Silent.")] * width]]) == [
        "No T20 or T30 at 63 and 125 Hz. Noisy.",
        "No value at 250 Hz. Silent.",
    ]


def test_a_peak_that_is_not_trusted_is_not_named():
    frequencies, levels, errors = np.arange(20.0, 200), np.zeros(180), np.zeros(180)
    levels[[10, 60, 100]], errors[10] = (20, 8, -12), 6
    levels[-5:] = -np.arange(100, 350, 50)  # silence is no dip, and moves no level
    sentences = response_sentences(Response(frequencies, levels, 0 * levels, errors), (20, 199))
    assert [re.findall(r"\d+", each) for each in sentences] == [["80", "8"], ["120", "12"]]
