import datetime
import io
import zipfile

import openpyxl
import pytest

import fleetlns
from fleetlns import InputError, InputWarning, Task


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(book, old, new):
    with zipfile.ZipFile(io.BytesIO(saved(book))) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        assert old in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def test_cells_mean_what_the_spreadsheet_shows(load_tasks):
    book = workbook(
        ["Night round"],
        [],
        ["ID", "X", "Y", "Requires", "Deadline", "Service"],
        [7, 1.234, "2,5", "gas", datetime.timedelta(hours=25), datetime.time(0, 1, 30)],
        [8.0, 3, 4, None, 1.5],
    )
    book.active["A4"].number_format = "000"
    book.active["E5"].number_format = "h:mm:ss"
    book.active.merge_cells("D4:D5")
    assert load_tasks(saved(book), "tasks.xlsx") == (
        Task("007", (1.234, 2.5), {"gas"}, deadline=90_000, service=90),
        Task("8", (3, 4), {"gas"}, deadline=129_600),
    )


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=60*60", "formula with no result"), (datetime.datetime(2030, 1, 2, 9), "is a date"), ("#REF!", "not a number")],
)
def test_cells_without_a_duration_are_refused(load_tasks, cell, message):
    with pytest.raises(InputError, match=f'sheet "Sheet", row 2: deadline.*{message}'):
        load_tasks(saved(workbook(["id", "x", "y", "deadline"], ["a", 1, 2, cell])), "tasks.xlsx")


def test_a_formula_gives_its_stored_result(load_tasks):
    book = workbook(["id", "x", "y", "deadline"], ["a", 1, 2, "=60*60"])
    assert load_tasks(edited(book, b"</f>", b"</f><v>3600</v>"), "tasks.xlsx")[0].deadline == 3600


def test_a_wrongly_stated_size_loses_no_row(load_tasks):
    book = workbook(["id", "x", "y"], ["a", 1, 2], ["b", 3, 4])
    assert len(load_tasks(edited(book, b'ref="A1:C3"', b'ref="A1:A1"'), "tasks.xlsx")) == 2


def test_one_workbook_holds_both_tables_and_a_rival_sheet_is_mentioned(write, site):
    book = workbook(["name", "cost", "capabilities"], ["cart", 3, "gas"])
    for title in ("Old", "Tasks"):
        sheet = book.create_sheet(title)
        sheet.append(["id", "x", "y"])
        sheet.append([title, 1, 2])
    path = write("site.xlsx", saved(book))
    with pytest.warns(InputWarning, match="not from Old"):
        problem = fleetlns.load(write("site.json", site), tasks=path, robot_types=path)
    assert (problem.tasks[0].id, problem.robot_types[0].name) == ("Tasks", "cart")


def test_damage_and_xml_entities_are_refused(load_tasks):
    book = workbook(["id", "x", "y"], ["a", 1, 2])
    entity = edited(book, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet')
    for content in (saved(book)[:-40], entity):
        with pytest.raises(InputError, match="not a readable xlsx"):
            load_tasks(content, "tasks.xlsx")
