"""Each kind of refusal, and that doing what it says gives the right figures."""

import io
import re
import zipfile

import pytest

from app.core.errors import Invalid

HEADER = "Day,Campaign,Cost,Revenue\n"
RIGHT = f"{HEADER}2026-06-13,A,1250,3000\n"


def advised(message):
    return {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", message)}


@pytest.mark.parametrize(
    ("report", "option"),
    [
        (RIGHT.replace("Cost", "Hinta"), {"cost_column": "Hinta"}),
        (RIGHT.replace("Day", "Päivä"), {"day_column": "Päivä"}),
        (RIGHT.replace("Campaign", "Nimi"), {"campaign_column": "Nimi"}),
        (RIGHT.replace("Revenue", "Tulo"), {"revenue_column": "Tulo"}),
        ("Day,Campaign,Cost,Leads,Tulo\n2026-06-13,A,1250,2,3000\n", {"revenue_column": "Tulo"}),
        ("Day,Pvm,Campaign,Cost,Revenue\nla,2026-06-13,A,1250,3000\n", {"day_column": "Pvm"}),
        (
            "Day,Campaign,Cost (EUR),Cost (USD),Revenue\n2026-06-13,A,1250,1400,3000\n",
            {"cost_column": "Cost (EUR)"},
        ),
        (RIGHT.replace("1250", "1.250"), {"decimal_mark": "comma"}),
        (
            "Day,Campaign,spend_cents,Revenue\n2026-06-13,A,125000,3000\n",
            {"cost_column": "spend_cents"},
        ),
        ("Day,Campaign,Cost (k€),Revenue\n2026-06-13,A,1.25,3000\n", {"cost_column": "Cost (k€)"}),
        (RIGHT.replace("2026-06-13", "06/07/2026"), {"date_order": "dmy"}),
        (RIGHT.replace(",A,", ",Έκπτωση,").encode("cp1253"), {"encoding": "cp1253"}),
        (f"{HEADER}2026-06-13,A,1250000000,3000000000\n", {"money_unit": "micros"}),
        (f"{HEADER}2026-06-13,A,1250000000,3000\n", {"money_unit": "micros"}),
        (f"{HEADER}2026-06-13,A,1250,3000000000\n", {"money_unit": "micros"}),
        (
            "Day,Campaign,cost_micros,Revenue,Clicks\n2026-06-13,A,1250.00,3000,900\n",
            {"money_unit": "whole"},
        ),
        ("Day,Campaign,Nimi,Cost,Revenue\n2026-06-13,,A,1250,3000\n", {"campaign_column": "Nimi"}),
    ],
    ids=range(17),
)
def test_the_advised_option_gives_the_right_figures(read, plan, report, option):
    with pytest.raises(Invalid) as refusal:
        plan(report, amount=30_000)
    assert option.keys() <= advised(str(refusal.value))
    found = read(report, **option)
    assert (found.spend, found.revenue, found.needs, found.warnings) == (1250, 3000, [], [])
    assert [campaign.days for campaign in found.campaigns] == [1]


@pytest.mark.parametrize(
    ("report", "advice"),
    [
        ("Campaign,Cost,Revenue\nA,5,9\n", "Download it split by day"),
        ("Day,Cost,Revenue\n2026-06-13,5,9\n", "Download it by campaign"),
        ("Day,Campaign,Cost,Clicks\n2026-06-13,A,5,9\n", "Download it with one of them"),
        ("Day,Campaign,Clicks\n2026-06-13,A,9\n", "Download a report with a row for each"),
        ("Campaign,2026-06-01,2026-06-02,2026-06-03\nA,5,6,7\n", "a column for each day"),
        ("Day,google_spend,meta_spend,Revenue\n2026-06-13,5,6,9\n", "its own revenue"),
        ('Date,Campaign,Cost,Sales\n"Jun 1, 2026 - Jun 7, 2026",A,7,1\n', "split by day"),
        ("Day,Campaign ID,Cost,Revenue\n2026-06-13,1.20211E+17,5,9\n", "as it was downloaded"),
        (
            "Campaign,Asset,Cost,Impr.\nA,x,5,90\nA,y,4,80\n",
            "by asset.*Download a report with a row",
        ),
        (
            "Day,Campaign,Metric,Value\n" + "2026-06-13,A,Cost,5\n2026-06-13,A,Clicks,7\n" * 3,
            "a row for each kind of figure",
        ),
        (HEADER, "Download it again for days on which ads ran"),
    ],
)
def test_where_no_option_can_help_the_refusal_says_what_to_download(plan, report, advice):
    with pytest.raises(Invalid, match=advice) as refusal:
        plan(report, amount=30_000)
    assert advised(str(refusal.value)) == set()


@pytest.mark.parametrize(
    ("report", "advice", "old", "new"),
    [
        (RIGHT.replace("1250", "1,250.00"), "Put quotes around", "1,250.00", '"1,250.00"'),
        (RIGHT.replace(",A", ',"A'), "Mend the line", '"A', "A"),
        (RIGHT.replace("1250", "#REF!"), "Correct it", "#REF!", "1250"),
        (RIGHT.replace("2026-06-13", "today"), "like 2026-06-30", "today", "2026-06-13"),
        (f'{HEADER}2026-06-13,A,1249.5,3000\n2026-06-14,A,"0,5",0\n', "one way", "0,5", "0.5"),
        (f"Currency,{HEADER}Euros,2026-06-13,A,1250,3000\n", "three-letter code", "Euros", "EUR"),
        ("Day,Campaign,Cost,ROAS\n2026-06-13,A,1250,240\n", "a percentage", "ROAS", "ROAS (%)"),
        ("Campaign,Cost,Revenue\n,1000,1000\n,250,2000\n", "Fill it in", "\n,", "\nA,"),
        (f"Cost,{HEADER}1,2026-06-13,A,1250,3000\n", "Delete one", "Cost,Day", ",Day"),
        (
            "date_start,date_stop,campaign,spend,revenue\n2026-06-13,2026-06-12,A,1250,3000\n",
            "Correct its days",
            "06-12",
            "06-13",
        ),
    ],
    ids=range(10),
)
def test_the_advised_correction_gives_the_right_figures(read, report, advice, old, new):
    with pytest.raises(Invalid, match=advice):
        read(report)
    found = read(report.replace(old, new))
    assert (found.spend, found.revenue) == (1250, 3000)


def test_round_amounts_of_a_currency_without_cents_are_not_cut_to_a_thousandth(read):
    report = "Day;Campaign;Cost (VND)\n2026-06-13;A;150.000\n"
    with pytest.raises(Invalid, match=r"150 or 150000.*--decimal-mark"):
        read(report)
    assert read(report, decimal_mark="comma").spend == 150_000
    assert read(report.replace(".", ",")).spend == 150_000


FIRST, SECOND = f"{HEADER}2026-06-13,A,1000,2000\n", f"{HEADER}2026-06-14,B,250,1000\n"
CLICKED = "Day,Campaign,Cost,Revenue,Clicks\n"
CHEAP, DEAR = "2026-06-13,A,1000,2000,900\n", "2026-06-14,B,250000000,1000,200\n"
OTHER_ORDER = "Campaign,Day,Revenue,Cost\nB,2026-06-14,1000,250\n"


def packed(method, **files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("report", "advice", "followed"),
    [
        (FIRST + OTHER_ORDER, "a file of its own", [FIRST, OTHER_ORDER]),
        (CLICKED + CHEAP + DEAR, "a file of their own", [CLICKED + CHEAP, CLICKED + DEAR]),
        (packed(zipfile.ZIP_STORED, a=FIRST, b=SECOND), "Unpack it", [FIRST, SECOND]),
        (packed(zipfile.ZIP_BZIP2, a=RIGHT), "Unpack it", [RIGHT]),
        ("".join(f'"{line}"\n' for line in RIGHT.split()), "as it was downloaded", [RIGHT]),
        (RIGHT.encode("utf-16")[:-3], "Download it again", [RIGHT.encode("utf-16")]),
        (
            f"{HEADER}13/06/2026,A,1000,2000\n06/14/2026,B,250,1000\n",
            "like 2026-06-30",
            [FIRST + SECOND.removeprefix(HEADER)],
        ),
    ],
    ids=range(7),
)
def test_the_advised_files_give_the_right_figures(read, report, advice, followed):
    with pytest.raises(Invalid, match=advice):
        read(report)
    found = read(*followed, money_unit="micros")  # only a file that leaves its unit open heeds it
    assert (found.spend, found.revenue) == (1250, 3000)


def test_a_figure_that_stays_too_large_is_to_be_corrected(read):
    with pytest.raises(Invalid, match=r"line 2 .* more than 10\^12. Correct it"):
        read(RIGHT.replace("1250", "5000000000000"), money_unit="whole")
    assert read(RIGHT.replace("1250", "5000000000000"), money_unit="micros").spend == 5_000_000
