import pytest

from paineeg.scheduling.progress import Forecast, duration


@pytest.mark.parametrize("pace", [0.5, 1, 3])
def test_the_time_left_follows_the_machine(pace):
    """Forty jobs planned at a minute each run two at a time, and half are done."""
    forecast, each = Forecast(dict.fromkeys(range(40), 60), slots=2, now=0), 60 * pace
    assert forecast.seconds_left(0) == 1200
    for job in range(20):
        forecast.start(job, job // 2 * each)
        forecast.finish(job, (job // 2 + 1) * each)
    assert forecast.seconds_left(10 * each) == pytest.approx(10 * each, rel=0.05)
    assert "20 of 40 jobs" in forecast.line(10 * each)


def test_one_long_job_is_not_shared_among_the_cores():
    forecast = Forecast({1: 600, 2: 5}, slots=8, now=0)
    forecast.start(1, 0)
    assert [forecast.seconds_left(now) for now in (100, 1000)] == [500, 100]


def test_durations():
    assert list(map(duration, (45, 600, 36000, 10**6))) == ["45 s", "10 min", "10 h", "12 days"]
