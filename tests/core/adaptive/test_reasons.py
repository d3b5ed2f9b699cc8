import pytest
from msgspec.structs import replace

from app.core import events
from app.core.units import format_money
from app.schemas.decisions import DecisionOut
from app.wording.reasons import explain
from app.wording.say import plain
from tests.core.adaptive.account import JUNE, Account, at, curve, row


def sentence(amount, catalog=None, least=None, most=None, **settings):
    account = Account(amount, **settings)
    account.add("a", catalog or curve(), least, most)
    account.start()
    return explain(account.frame("a"), plain("EUR"))


@pytest.mark.parametrize(
    ("amount", "options", "expected"),
    [
        (
            3000,
            {},
            "Spend 100 EUR over about 24 hours to earn about 400 EUR, the best choice while extra "
            "money must bring 2.",
        ),
        (99000, {}, "the most that this campaign can earn, as the budget has money to spare."),
        (99000, {"most": 60}, "as more would pass this campaign's maximum daily spend."),
        (99000, {"min_roas": 2}, "less than your minimum of 2 EUR for each 1 EUR spent."),
        (99000, {"min_roas": 9}, "Spend nothing for 6 hours, as no deposit here brings your mini"),
        (3000, {"least": 9, "catalog": (row(9, 0),)}, "this campaign's minimum daily spend."),
        (3000, {"now": at("2026-06-30T18:00Z")}, "runs out with the budget's period."),
        (3000, {"now": JUNE, "spent_so_far": 3000 * 10**6}, "no room for another deposit."),
        (3000, {"catalog": (row(10, 0),)}, "no deposit here is expected to earn anything."),
        (3000, {"catalog": (row(9, 30, 3, 1 / 48),)}, "Wait 30 minutes, then spend 9 EUR over abo"),
    ],
)
def test_the_sentence_says_what_is_done_and_why(amount, options, expected):
    assert expected in sentence(amount, **options)


def test_a_price_near_zero_is_put_in_words():
    account = Account(3000)
    account.add("a", curve())
    account.start()
    frame = account.frame("a")
    frame = replace(frame, decision=replace(frame.decision, price=6.9e-07))
    assert explain(frame, plain("EUR")).endswith(
        "the best choice while the budget has money to spare."
    )


@pytest.mark.parametrize(
    ("micros", "written"),
    [(0, "0"), (1, "0.000001"), (-69, "-0.000069"), (12_345, "0.0123"), (1234 * 10**6, "1,234")],
)
def test_an_amount_is_never_written_with_an_exponent(micros, written):
    assert format_money(micros, "EUR") == f"{written} EUR"


def test_a_pause_is_explained():
    account = Account(3000)
    account.add("a", curve())
    account.send(events.Paused("a"))
    assert explain(account.frame("a"), plain("EUR")).startswith("Stopped on request")


def test_a_decision_shows_what_was_learned_and_the_runner_up():
    account = Account(3000)
    account.add("a", curve())
    account.start()
    account.live(20.5, gain={"a": 0.5}, order=1)
    reason = DecisionOut.of(account.frame("a"), "USD").reason
    assert reason.learned.frames == 20
    assert reason.learned.revenue_factor == pytest.approx(0.5, abs=0.005)
    assert reason.learned.duration_factor == 1
    assert reason.catalog_action.expected_revenue == 400
    assert reason.runner_up.investment in (50, 200)
    assert "50% below your estimate" in reason.sentence
