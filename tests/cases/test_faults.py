import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import sample
from hypothesis import given, settings
from hypothesis import strategies as st
from sample import ALLOCATION, DUTIES, GROUPS, ROUTES, joined, rows

from dutyalloc import Case, InputError, read_allocation, read_bases, read_case, write_case
from dutyalloc.cases.files import limits
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.cases.load import start_from


def with_column(text, name, *values):
    return joined([*row, value] for row, value in zip(rows(text), [name, *values], strict=True))


FAULTS = [
    ("duties", DUTIES.replace("6:30,14", "6:70,14"), "duties.csv, row 2, column start: expected a time"),
    ("duties", DUTIES.replace("6:30,14", "6:30:20,14"), "row 2, column start: expected a time in whole minutes"),
    ("duties", DUTIES.replace("V,7:30", "V,450"), "row 2, column length: .* could be minutes"),
    ("duties", DUTIES.replace("V,7:30", "V,7.50"), "row 2, column length: .* could be minutes"),
    ("duties", DUTIES.replace("V,7:30", "V,7:46"), "row 2, column length: expected at most the duty's span of 7:45"),
    ("duties", DUTIES.replace("7,1,L", "007,1,L"), "row 3, column duty: duty 007 on Mon is a duplicate of row 2"),
    ("duties", DUTIES.replace("7,1,L", ",1,L"), "row 3, column duty: expected a value, found an empty cell"),
    ("duties", DUTIES.replace("7,1,L", "7,8,L"), "row 3, column weekday"),
    ("duties", DUTIES.replace("7,1,L", "7,1,B"), "row 3, column type"),
    ("duties", DUTIES.replace("0,0,4", "0,0,-4"), "row 3, column route:Köln-Ah: expected a whole number"),
    ("duties", DUTIES.replace("0,0,4", "0,0,1.5"), "row 3, column route:Köln-Ah: expected a whole number"),
    ("duties", DUTIES.replace("12.5", "NaN"), "row 2, column a_work: expected a percentage"),
    ("duties", DUTIES.replace("12.5", "101"), "row 2, column a_work: expected a percentage"),
    ("duties", DUTIES.replace("12.5,0,40,2,0", "12,5,0,40,2,0"), "row 2: has 12 cells, but the header has 11"),
    ("duties", DUTIES.replace("0,0,3,0\n", "0"), "row 5: has 8 cells"),
    ("duties", DUTIES.replace("NA,", '"NA,'), "row 4: is not valid CSV"),
    ("duties", DUTIES.replace("start", "strat"), r"expected a column 'start' in the header \(is it 'strat'\?\)"),
    ("duties", DUTIES.replace("length", "begin"), "'begin' and 'start' both mean start"),
    ("duties", DUTIES.splitlines()[0], "no duties"),
    ("duties", "", "is empty"),
    ("duties", b"\x89PNG\x00\x81", "is not text"),
    ("duties", DUTIES.encode() + b"\xeb", "line 1 is in UTF-8, but other parts are not"),
    ("settings", "priority = 'é'".encode("cp1252"), "is not in UTF-8"),
    ("duties", None, "expected a file duties.csv"),
    ("duties", with_column(DUTIES, "pin", "C", "", "", ""), "row 2, column pin: expected one of the groups A, B"),
    ("duties", with_column(DUTIES, "pin", "", "", "A", ""), "row 4, column pin: duty NA on Tue .* outside its window"),
    ("duties", with_column(DUTIES, "base", "X", "X", "Y", "Y"), "groups.csv: expected a column 'base'"),
    ("groups", GROUPS.replace("A,L", "A,V"), "groups.csv, row 3, column type: .* duplicate"),
    ("groups", GROUPS.replace("23:30,\n", "23:00,\n"), "row 3, column end: expected the same as in row 2"),
    ("groups", GROUPS.replace("4:00,26:00", ","), "row 4, column start: expected a time"),
    ("groups", GROUPS.replace("B,B,5", "B,B,x"), "row 4, column mon: expected a whole number"),
    *(
        ("groups", GROUPS.replace("B,B,5", f"B,B,{text}"), f"row 4, column mon: expected a whole .* found .{text[0]}")
        for text in ("n/a", "N/A", "#N/A", "tbd")
    ),
    ("settings", "a = " + "[" * 5000 + "]" * 5000, "settings.toml: has tables or lists nested more than 20 deep"),
    ("settings", "a = " + "{a = " * 200 + "1" + "}" * 200, "has tables or lists nested"),
    ("settings", "a." * 2000 + "a = 1", "nested more than 20"),
    ("settings", "min_fill = 0x" + "f" * 5000, "has a number of over 308 digits"),
    ("settings", "min_fill = " + "9" * 5000, "is not valid TOML"),
    ("routes", ROUTES.replace(",", ";").replace("62.5", "1.500"), "routes.csv, row 3, column penalty: .* either"),
    ("routes", ROUTES + "ut-asd,1\n", "row 4, column route: .* duplicate"),
    ("settings", "prority = 'rules'", "unknown setting 'prority' .did you mean 'priority'"),
    ("settings", "[weights]\nroute = -1", "weights.route: expected a number of 0 or more"),
    ("settings", "[weights]\nroute = nan", "weights.route: expected a number"),
    ("settings", "[rules]\nmax_average_length = 8", "could be minutes, hours"),
    ("settings", "[rules]\nmax_average_length = 8:00", "settings.toml: is not valid TOML"),
]


@pytest.mark.parametrize(("part", "content", "message"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_a_fault_says_where_it_is_and_what_was_expected(tmp_path, part, content, message):
    with pytest.raises(InputError, match=message):
        read_case(sample.write(tmp_path, **{part: content}))


def test_all_faults_come_together(tmp_path):
    duties = DUTIES.replace("007,1", "007,9").replace("33.3", "x").replace("N,6:40", "N,9:00")
    with pytest.raises(InputError) as caught:
        read_case(sample.write(tmp_path, duties, GROUPS.replace("B,B", "B,Q"), settings="x = 1"))
    assert len(caught.value.faults) == 5


def test_more_pins_than_places_are_all_named(tmp_path):
    duties = with_column(DUTIES, "pin", "B", "B", "", "")
    with pytest.raises(InputError, match=r"(?s)duty 007 on Mon .* duty 7 on Mon .* 2 duties are pinned to 1 place"):
        read_case(sample.write(tmp_path, duties, GROUPS.replace("B,B,5", "B,B,1")))


@pytest.mark.parametrize(
    ("part", "content", "note"),
    [
        ("duties", DUTIES.replace("aggression", "agresion"), "'agresion' (did you mean 'aggression'?)"),
        ("duties", with_column(DUTIES, "Gd-Rtd", "1", "0", "0", "2"), "unknown columns are not used: 'Gd-Rtd'"),
        (
            "duties",
            DUTIES.replace("12.5", "0.125").replace(",50,", ",0.5,").replace("33.3", "0"),
            "no a_work is above 1",
        ),
        ("groups", GROUPS.replace("4:00,26:00", "240,1320"), "such as 240 are read as hours and minutes"),
        ("groups", GROUPS.replace("26:00", "7:00"), "is read as ending on the next day; write 31:00"),
        ("groups", GROUPS.replace("4:00,26:00", "0:00,4:00"), "of group B admits no duty"),
        ("routes", ROUTES.replace("Ut-Asd", "Ut-Asdd"), "no column for 'Ut-Asdd' (did you mean 'Ut-Asd'?)"),
    ],
)
def test_what_is_not_used_or_may_be_misread_gets_a_note(tmp_path, part, content, note):
    case = read_case(sample.write(tmp_path, **{part: content}))
    assert note in "\n".join(case.notes)
    assert case.routes == ("Ut-Asd", "Köln-Ah")


def test_nan_in_a_frame_gives_its_row():
    duties = pd.read_csv(io.StringIO(DUTIES), dtype={"duty": str}, keep_default_na=False)
    duties.loc[1, "a_work"] = float("nan")
    with pytest.raises(InputError, match=r"duties, row 3, column a_work: .* found NaN"):
        Case.from_frames(duties, pd.read_csv(io.StringIO(GROUPS)))


@pytest.mark.parametrize(
    ("value", "message"), [("=1+1", "J2: a formula without its result"), ("#REF!", "the error #REF!")]
)
def test_workbook_cells_without_a_value(tmp_path, clean, value, message):
    write_case(clean, tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    book["duties"]["J2"] = value
    book.save(tmp_path / "case.xlsx")
    with pytest.raises(InputError, match=message):
        read_case(tmp_path / "case.xlsx")


def test_a_damaged_workbook(tmp_path, clean):
    write_case(clean, tmp_path / "case.xlsx")
    (tmp_path / "case.xlsx").write_bytes((tmp_path / "case.xlsx").read_bytes()[:2000])
    with pytest.raises(InputError, match=r"cannot be read as an \.xlsx workbook"):
        read_case(tmp_path / "case.xlsx")


def many(header, line, count):
    return "\n".join([header, *(line.format(at) for at in range(count))])


@pytest.mark.slow
def test_limits(tmp_path):
    def duties(count):
        return many("duty,weekday,type,start,end", "{},1,V,6:00,14:00", count)

    def groups(count):
        return many("group,type,mon,tue,wed,thu,fri,sat,sun,start,end", "{},B,1,1,1,1,1,1,1,4:00,26:00", count)

    routes = "".join(f",route:{at}" for at in range(5001))
    for parts, message in [
        ({"duties": duties(100_001)}, "100,000 rows"),
        ({"groups": groups(2001)}, "2,000 groups"),
        ({"duties": duties(1).replace("end", "end" + routes)}, "5,000 routes"),
        ({"duties": duties(5000).replace("end", "end" + routes)}, "20,000,000 cells"),
        ({"duties": duties(26_000), "groups": groups(2000)}, "duties x groups"),
    ]:
        with pytest.raises(InputError, match=message):
            read_case(sample.write(tmp_path, **parts))


def test_a_workbook_that_unpacks_to_too_much(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "case.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("sheet.xml", "w") as sheet,
    ):
        for _ in range(101):
            sheet.write(bytes(limits.MAX_UNPACKED_BYTES // 100))
    with pytest.raises(InputError, match="bytes when unpacked"):
        read_case(tmp_path / "case.xlsx")


@settings(max_examples=300)
@given(
    st.sampled_from(["duties", "groups", "routes"]),
    st.integers(0, 400),
    st.integers(0, 6),
    st.text(',;"\n\0:.-e019 é٣²%', max_size=5),
)
def test_a_mangled_file_is_read_or_refused_but_never_crashes(tmp_path_factory, part, at, cut, text):
    original = {"duties": DUTIES, "groups": GROUPS, "routes": ROUTES}[part]
    at %= len(original)
    try:
        case = read_case(
            sample.write(
                tmp_path_factory.getbasetemp() / "mangled", **{part: original[:at] + text + original[at + cut :]}
            )
        )
    except InputError as error:
        assert "mangled" in str(error)
    else:
        assert len(case.duties) == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ALLOCATION.replace("7,1,B\n", ""), "missing: 7 on Mon"),
        (ALLOCATION + "8,1,A\n", "row 6, column duty: expected a duty of clean"),
        (ALLOCATION.replace("\n7,1,B", "\n7,,B"), "row 3, column weekday: expected a weekday"),
        (ALLOCATION + "8,,A\n", "row 6, column weekday: expected a weekday"),
        (ALLOCATION + "7,1,A\n", "duplicate of row 3"),
        (ALLOCATION.replace(",B", ",C"), "row 3, column group: expected one of the groups"),
    ],
)
def test_an_allocation_must_be_whole(tmp_path, clean, content, message):
    (tmp_path / "allocation.csv").write_text(content, "utf-8")
    with pytest.raises(InputError, match=message):
        read_allocation(clean, tmp_path / "allocation.csv")


def test_last_periods_allocation_is_repaired_as_a_start(tmp_path, clean):
    (tmp_path / "old.csv").write_text("duty,weekday,group\n007,1,B\nNA,2,A\nZoë,7,Gone\n99,3,A\n", "utf-8")
    start, notes = start_from(AllocationFile.read(tmp_path / "old.csv"), clean)
    assert not start.hard_faults
    assert (start.score.leftover, start.groups[0]) == (0, 1)
    for part in ("skipped: 99 on Wed", "room: 7 on Mon", "no longer exists: Zoë on Sun", "a hard rule: NA on Tue"):
        assert part in "\n".join(notes)


def test_bases_are_separate_cases(tmp_path):
    duties = with_column(DUTIES.replace("\n7,1", "\n007,1"), "base", "X", "Y", "Y", "X")
    sample.write(tmp_path, duties, with_column(GROUPS.replace("B,B", "A,B"), "base", "X", "", "Y"))
    assert [(case.base, case.duties.name, len(case.groups)) for case in read_bases(tmp_path)] == [
        ("X", ("007", "Zoë"), 1),
        ("Y", ("007", "NA"), 1),
    ]
    assert read_case(tmp_path, "y").base == "Y"
    with pytest.raises(InputError, match="holds 2 bases"):
        read_case(tmp_path)
    with pytest.raises(InputError, match="unknown base 'Z'"):
        read_case(tmp_path, "Z")


def test_a_base_can_be_chosen_though_another_has_an_impossible_pin(tmp_path):
    duties = with_column(with_column(DUTIES, "base", "X", "X", "Y", "Y"), "pin", "", "", "nowhere", "")
    assert len(read_case(sample.write(tmp_path, duties, with_column(GROUPS, "base", "X", "X", "Y")), "X").duties) == 2


@pytest.mark.parametrize(
    "pasted", ["Early\u00a0bird-1", "Early  bird-1", "Ear\u00adly bird\u20111", "\u200eEarly bird-1"]
)
def test_a_name_is_found_whatever_unseen_characters_came_with_it(tmp_path, pasted):
    name = "Early bird-1"
    case = read_case(sample.write(tmp_path, DUTIES.replace("Zoë", name), GROUPS.replace("\nB,", f"\n{name},")))
    (tmp_path / "allocation.csv").write_text(ALLOCATION.replace("Zoë", pasted).replace(",B", f",{pasted}"), "utf-8")
    assert read_allocation(case, tmp_path / "allocation.csv").groups.tolist() == [0, 1, -1, 0]


@pytest.mark.parametrize("total", ["Total,4,", "Total,,4", "Total,,"])
def test_an_allocation_may_end_in_a_total(tmp_path, clean, total):
    (tmp_path / "allocation.csv").write_text(f"{ALLOCATION}{total}\n", "utf-8")
    assert read_allocation(clean, tmp_path / "allocation.csv").groups.tolist() == [0, 1, -1, 0]


@pytest.mark.parametrize("respelled", ["\uff21", "A\u200b"])
def test_a_group_is_one_whatever_its_name_was_typed_with(tmp_path, respelled):
    case = read_case(sample.write(tmp_path, groups=GROUPS.replace("A,L", f"{respelled},L")))
    assert [(group.name, "".join(group.places)) for group in case.groups] == [("A", "VL"), ("B", "B")]
