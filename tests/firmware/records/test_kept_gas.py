"""The live gas across a restart, and in the log of analyses."""

from unittest import mock

import pytest

from flowcomp import status
from flowcomp.records import analysis
from flowcomp_host.records.analyses import composition_of, read_analyses
from tests.support.digital import PROCESS
from tests.support.site import Site
from tests.support.stations import digital

RICH = {"methane": 0.88, "ethane": 0.08, "propane": 0.03, "carbon_dioxide": 0.01}
RUN = {"inputs": {}}


def analysed():
    """It has taken one analysis, and gets no other."""
    station = Site(digital(RUN))
    station.board.wiring.set(0, **PROCESS)
    station.board.wiring.chromatograph(0).fail("silent")
    offer(station, RICH)
    return station


def offer(station, gas):
    station.computer.store.gas.feeds[0].offer(1, gas)
    station.advance(3)
    station.computer.close()


def in_use(station):
    return pytest.approx(station.computer.station.runs[0].config["gas"]["composition"], abs=1e-7)


def logged(station):
    station.close_records()
    return read_analyses(station.computer.recorder)


def test_an_analysis_is_as_old_after_a_restart_as_the_clock_says():
    station = analysed()
    overdue = station.computer.config["runs"][0]["chromatograph"]["overdue"]
    for seconds, held in ((overdue - 20, 0), (30, status.GAS_HELD)):
        station.restart(seconds)
        station.advance(1)
        assert station.computer.station.runs[0].status == held


def test_even_in_a_flood_of_analyses_the_last_is_saved_with_the_state():
    station = analysed()
    for ethane in range(1, 13):
        offer(station, {"methane": 1 - ethane / 100, "ethane": ethane / 100})
    station.restart(1)
    assert in_use(station) == {"methane": 0.88, "ethane": 0.12}


def test_a_new_run_does_not_cost_the_others_their_gas():
    station = analysed().reflashed(digital(RUN, RUN))
    assert in_use(station) == RICH


def test_a_stored_gas_that_cannot_be_metered_gives_way_to_the_typed_one():
    station = analysed()
    with mock.patch("flowcomp.records.live_gas.LiveGas.last_good", return_value={0: {"n_decane": 1.0}}):
        station.restart(1)
    assert in_use(station) == station.computer.config["runs"][0]["gas"]["composition"]
    assert station.computer.station.engine is station.board.engine


@pytest.mark.parametrize("dp", [0, 2e4])
def test_a_record_without_an_analysis_logs_the_typed_gas(dp):
    station = Site(digital(RUN))
    station.board.wiring.chromatograph(0).fail("silent")
    station.board.wiring.set(0, dp=dp)
    station.advance(2)
    typed = station.computer.config["runs"][0]["gas"]["composition"]
    assert [composition_of(row) for row in logged(station)] == [pytest.approx(typed, abs=1e-5)]


def test_the_count_of_analyses_stops_at_its_most():
    station = analysed()
    station.computer.store.gas.feeds[0].count = analysis.MOST_COUNTED
    offer(station, RICH)
    assert [(row["analyses"], row["incomplete"]) for row in logged(station)] == [(127, False)]


@pytest.mark.parametrize(("runs", "days"), [(1, 100), (4, 35)])
def test_the_log_holds_the_gas_of_35_days_or_more(runs, days):
    assert Site(digital(*[RUN] * runs)).computer.recorder.analyses.depth == runs * days * 24
