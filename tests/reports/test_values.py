"""Numbers, days and currencies, as a whole column settles them."""

from datetime import date

import pytest

from app.core.errors import Invalid


def costs(*cells, header="Cost"):
    return f"Campaign\t{header}\n" + "".join(f"c{n}\t{cell}\n" for n, cell in enumerate(cells))


def days(*cells):
    return "Day\tCampaign\tCost\n" + "".join(f"{cell}\tA\t1\n" for cell in cells)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,286.58", 1286.58),
        ("1.286,58", 1286.58),
        ("118,99", 118.99),
        ("1\u202f286,58\xa0€", 1286.58),
        ("CHF 1’286.58", 1286.58),
        ("Rs.201.68", 201.68),
        ("₹1,23,456.70", 123456.70),
        ("R$ 1.050,10", 1050.10),
        ("$1,000,000", 1e6),
        ("￥1,250", 1250),
        ("１２５０円", 1250),
        ("0,125", 0.125),
        (".5", 0.5),
        ("1.25E+02", 125),
        ("-$4.50", -4.5),
        ("(4.50)", -4.5),
        ("−4,50", -4.5),
        ('="12.5"', 12.5),
        (" --", 0),
        ("$ -", 0),
        ("", 0),
    ],
)
def test_a_number_is_read_in_its_local_spelling(read, cell, value):
    assert read(costs(cell, "100")).spend == pytest.approx(value + 100, abs=1e-9)


@pytest.mark.parametrize(("other", "total"), [("0.5", 1234.5), ("0,5", 1.734)])
def test_one_cell_settles_the_decimal_mark_of_its_column(read, other, total):
    assert read(costs("1,234", other)).spend == total


def test_a_neighbouring_column_settles_the_decimal_mark(read):
    assert read("Campaign;Cost;Conversions\nA;1.234;2,50\n").spend == 1234


def test_an_open_decimal_mark_is_asked_for(read):
    with pytest.raises(Invalid, match=r'"1,234" on line 3 .* 1234 or 1\.234.*--decimal-mark'):
        read(costs("7", "1,234"))
    assert read(costs("7", "1,234"), decimal_mark="comma").spend == 8.234


def test_the_decimal_mark_option_leaves_a_settled_file_alone(read):
    assert read(costs("12.50"), decimal_mark="comma").spend == 12.5


@pytest.mark.parametrize(
    "cell", ["#REF!", "inf", "about 12", "12%", "1,2,3", "12k", "1e99", "5 12"]
)
def test_a_cell_that_is_no_amount_is_refused_with_its_line(read, cell):
    with pytest.raises(Invalid, match="on line 3 is not a number"):
        read(f"Day\tCampaign\tCost\n2026-06-01\tA\t1\n2026-06-02\tA\t{cell}\n")


def test_both_decimal_marks_in_one_column_are_refused(read):
    with pytest.raises(Invalid, match=r"both decimal points .* and decimal commas"):
        read(costs("1.5", "2,5"))


@pytest.mark.parametrize("header", ["metrics.cost_micros", "metrics_cost_micros", "costMicros"])
def test_micros_become_units(read, header):
    assert read(costs("12340000", header=header)).spend == 12.34


def test_a_column_of_distinct_amounts_adds_up_to_the_cent(read):
    rows = "".join(f'2026-06-01,A,"{cents / 100:,.2f}"\n' for cents in range(90_001, 120_001))
    assert read(f"Day,Campaign,Cost\n{rows}").spend == 31_500_150  # 30,000 x 1,050.005


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-14", "2026/3/14", "20260314", "14.03.2026", "14/03/2026", "3/14/2026"),
        *("3/14/26", "46095", "Mar 14, 2026", "14-Mar-26", "Sat, March 14th, 2026"),
        *("14. März 2026", "sam. 14 mars 2026", "14 de marzo de 2026", "14 de mar. de 2026"),
        *(
            "2026年3月14日(土)",
            "2026-03-14T23:30:00-08:00",
            "3/14/2026 12:00:00 AM",
            "2026-03-14|7",
        ),
        "Mar 14, 2026 - Mar 14, 2026",
    ],
)
def test_a_day_is_read_in_its_local_spelling(read, cell):
    assert read(days(cell)).first_day == date(2026, 3, 14)


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (("01/02/2026", "13/02/2026"), date(2026, 2, 1)),
        (("01/02/2026", "01/13/2026"), date(2026, 1, 2)),
        (("13/06/26", "25/06/26"), date(2026, 6, 13)),
        (("26/06/13", "26/06/25"), date(2026, 6, 13)),
    ],
)
def test_the_whole_column_settles_the_order_of_a_date(read, cells, first):
    assert read(days(*cells)).first_day == first


def test_an_open_date_order_is_asked_for(read):
    report = days("01/02/2026", "02/02/2026")
    with pytest.raises(Invalid, match=r"2026-02-01 or 2026-01-02.*to dmy or mdy.*--date-order"):
        read(report)
    assert read(report, date_order="mdy").first_day == date(2026, 1, 2)


@pytest.mark.parametrize("cell", ["2026-02-30", "yesterday", "06/13/2026", "June 2026"])
def test_a_cost_on_a_day_that_cannot_be_read_is_refused(read, cell):
    with pytest.raises(Invalid, match="on line 3"):
        read(days("13/06/2026", cell))


@pytest.mark.parametrize(
    "reports",
    [
        ["Campaign,Currency,Cost\nA,EUR,1\nB,USD,1\n"],
        ["Campaign,Currency,Amount spent (EUR)\nA,USD,1\n"],
        ["Campaign,Cost\nA,EUR 1\nB,1 USD\n"],
        ["Campaign,Cost (EUR)\nA,1\n", "Currency: USD\nCampaign,Cost\nB,1\n"],
    ],
)
def test_mixed_currencies_are_refused_by_name(read, reports):
    with pytest.raises(Invalid, match=r"more than one currency.*EUR.*USD"):
        read(*reports)


def test_the_currency_option_never_relabels_money(read):
    with pytest.raises(Invalid, match=r"EUR in 1\.csv; USD in the option"):
        read(costs("1", header="Cost (EUR)"), currency="USD")


def test_a_dollar_sign_alone_names_no_currency(read):
    assert read(costs("$5")).currency is None
    assert read(costs("$5"), currency="AUD").currency == "AUD"
