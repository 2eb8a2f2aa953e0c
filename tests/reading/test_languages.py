import io

import numpy as np
import pytest
from babel.dates import format_date, format_skeleton

import x13kit as x13
from tables import MONTHS, QUARTERS, VALUES, check, lines, read, table

pytestmark = pytest.mark.filterwarnings("error::x13kit.DataWarning")
# Not from Babel. "Listopad" is October in Croatian, and November in these two.
POLISH = "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień "
POLISH += "październik listopad grudzień"
CZECH = "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec"
TURKISH = "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık"
RUSSIAN = "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь"
GREEK = "Ιαν Φεβ Μαρ Απρ Μαΐ Ιουν Ιουλ Αυγ Σεπ Οκτ Νοε Δεκ"
LOCALES = "pt sv da nb fi et lv lt hu ro bg uk sk sl ca id vi ja zh ko ar he hi th is ga mt".split()


@pytest.mark.parametrize("apart", [" ", ";"])
@pytest.mark.parametrize(
    ("names", "page"),
    [
        (POLISH, "cp1250"),
        (CZECH, "cp1250"),
        (TURKISH, "cp1254"),
        (RUSSIAN, "cp1251"),
        (GREEK, "cp1253"),
    ],
    ids=lambda value: value[:3],
)
def test_month_names_in_their_code_pages(names, page, apart):
    dates = [f"{p.year}{apart}{names.split()[p.month - 1]}" for p in MONTHS]
    text = lines(zip(dates, (f"{v}".replace(".", ",") for v in VALUES), strict=True))
    check(read(text))
    check(read(text, encoding=page))


@pytest.mark.parametrize("locale", LOCALES)
def test_dates_as_each_language_writes_them(locale):
    for index, skeleton in ((MONTHS, "yMMMM"), (QUARTERS, "yQQQQ")):
        if (locale, skeleton) == ("th", "yQQQQ"):  # it has the name of the era too
            continue
        dates = [format_skeleton(skeleton, p.start_time, locale=locale) for p in index]
        check(read(table(dates, separator="\t")), index)
    dates = [format_date(p.start_time, "MMM y", locale) for p in MONTHS]
    check(read(table(dates, separator="\t")))


@pytest.mark.parametrize(
    "spell",
    [
        lambda p: f"{p.year}年{p.month}月",
        lambda p: f"{p.year}年{p.month:02}月01日",
        lambda p: f"平成{p.year - 1988}年{p.month}月",
        lambda p: f"民國{p.year - 1911}年{p.month}月",
        lambda p: f"{p.year}년 {p.month}월",
        lambda p: f"{p.year}年{p.month}月".translate(
            str.maketrans("0123456789", "０１２３４５６７８９")
        ),
        lambda p: f"{p.year}00{p.month:02}{p.month:02}",
        lambda p: f"{p.year}MM{p.month:02}",
        lambda p: f"{p.year}-M{p.month:02}",
        lambda p: f"{format_date(p.start_time, 'MMMM', 'th')} {p.year + 543}",
    ],
)
def test_codes_for_months(spell):
    check(read(table(map(spell, MONTHS))))


@pytest.mark.parametrize(
    "pattern",
    [
        "{y}KW0{q}",
        "{y}K{q}",
        "{y}{q}",
        "{y}.{q}/4",
        "T{q}{yy:02}",
        "{q}T{yy:02}",
        "{y}年{a}-{b}月期",
        "{y}年{a}～{b}月",
        "{y}年第{q}季度",
        "{y}년 {q}분기",
        "{y}00{a:02}{b:02}",
        "{first}-{last} {y}",
    ],
)
def test_codes_for_quarters(pattern):
    dates = [
        pattern.format(
            y=p.year,
            yy=p.year % 100,
            q=p.quarter,
            a=p.month - 2,
            b=p.month,
            first=p.start_time.strftime("%b"),
            last=p.end_time.strftime("%b"),
        )
        for p in QUARTERS
    ]
    check(read(table(dates)), QUARTERS)


def test_three_months_that_roll_are_no_quarters():
    dates = [f"{(p - 2).strftime('%b')}-{p.strftime('%b %Y')}" for p in MONTHS]
    with pytest.raises(x13.InputError, match="not a date like the others"):
        read(table(dates))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp932", "年月,総合,食料"),
        ("euc_jp", "年月,鉱工業生産指数,製造工業"),
        ("gbk", "时间,工业增加值,社会消费品零售总额"),
        ("cp950", "統計期,工業生產指數,製造業"),
        ("cp949", "시점,전산업생산지수,광공업"),
        ("cp1251", "Дата,Индекс производства,ВВП"),
        ("cp1253", "Μήνας,Δείκτης παραγωγής,Σύνολο"),
        ("cp1256", "الشهر,الرقم القياسي,الإنتاج"),
        ("cp1252", "Période,Électricité,Bâtiment"),
    ],
)
def test_names_keep_their_spelling(page, names):
    text = table(values=[f"{v},1" for v in VALUES], header=names)
    assert list(x13.read_frame(io.BytesIO(text.encode(page)))) == names.split(",")[1:]


@pytest.mark.parametrize(
    "mark", [": @C", ": bc", "F", "..", "***", "(NA)", "[c]", "…", "ｘ", "n.p."]
)
def test_missing_marks_by_their_form(mark):
    check(read(table(values=[1, mark, *VALUES[2:]])), values=[1, np.nan, *VALUES[2:]])


@pytest.mark.parametrize(
    "cell", ["7.5 bep", "7.5 i@C", "7.5(A)", "7.5 A", "r 7.5", "７．５", "7.5†"]
)
def test_flags_by_their_form(cell):
    check(read(table(values=[cell, *VALUES[1:]])), values=[7.5, *VALUES[1:]])


@pytest.mark.parametrize("cell", ["7.5 k", "7.5M", "7.5 bn", "7.5 Mio", "<7.5", "7.5 CR"])
def test_a_scale_is_no_flag(cell):
    with pytest.raises(x13.InputError, match="not a number"):
        read(table(values=[cell, *VALUES[1:]]))
