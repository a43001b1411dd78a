import re
from xml.etree import ElementTree

import pytest

from flowcomp_host.studies.validation import page
from flowcomp_host.studies.validation.farzaneh_2015 import published_molar_mass
from tests.support.stations import ROOT

COMMITTED = ROOT / "docs" / "reference"


@pytest.fixture(scope="module")
def studies():
    return page.run_studies()


def test_the_committed_page_is_current(studies):
    committed = (COMMITTED / page.PAGE).read_text("utf-8")
    assert page.page_text(studies) == committed, "run `flowcomp validate --output docs/reference`"


@pytest.mark.parametrize(
    ("paper", "subject"),
    [
        ("maric", "Fig. [689]"),
        ("maric_surrogates", "Fig. 1[23]|Table 9"),
        ("pistun", "Table 3|.* general bound"),
        ("farzaneh_2015", "Refitted, N₂ and CO₂ known|.* from 263 K"),
        ("farzaneh_2018", "Fig|… where|.* their difference"),
    ],
)
def test_the_figures_that_flowcomp_rests_on_hold(studies, paper, subject):
    findings = [finding for finding in studies[paper].findings if re.match(subject, finding.subject)]
    assert len(findings) >= 2
    assert [finding for finding in findings if not finding.holds] == []


def test_the_published_throttle_correlation_is_copied_rightly():
    # The paper gives Pars, of 18.7 g/mol, a coefficient of 3.34 K/MPa at 1.8 MPa and 350 K.
    assert published_molar_mass(3.34e-6, 1.8e6, 350) == pytest.approx(0.0187, rel=0.002)


def test_the_command_writes_the_page_and_every_plot_it_shows(cli, studies, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "run_studies", lambda: studies)
    folder = tmp_path / "new" / "folder"
    result = cli("validate", "--output", folder, "--json").json()
    shown = re.findall(r"!\[.*\]\((.*)\)", (folder / page.PAGE).read_text("utf-8"))
    assert result["files"] == [str(folder / name) for name in (page.PAGE, *shown)]
    for name in shown:
        assert ElementTree.parse(folder / name).getroot().tag.endswith("svg")
        assert (COMMITTED / name).is_file()
    assert {finding["holds"] for finding in result["findings"]["farzaneh_2015"]} == {True, False, None}


def test_the_output_must_be_a_folder(cli):
    outcome = cli("validate", "--output", ROOT / "README.md")
    assert outcome.status == 2
    assert "name a folder" in outcome.err
