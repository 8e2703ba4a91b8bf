"""Drives a running LibreOffice for office.py. It runs in the Python that has UNO, and talks JSON over stdio."""

import json
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

FORMULA_ERROR = 4


class Driver:
    def __init__(self, pipe):
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        for _ in range(1200):
            try:
                self.context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
                break
            except NoConnectException:
                time.sleep(0.1)
        self.desktop = self.service("com.sun.star.frame.Desktop")
        self.document = None

    def service(self, name):
        return self.context.ServiceManager.createInstanceWithContext(name, self.context)

    def cells(self, reference):
        sheet, _, address = reference.rpartition("!")
        sheets = self.document.Sheets
        if not sheet and self.document.NamedRanges.hasByName(address):
            return self.document.NamedRanges.getByName(address).ReferredCells
        return (sheets.getByName(sheet) if sheet else sheets.getByIndex(0)).getCellRangeByName(address)

    def open(self, url="private:factory/scalc"):
        self.document = self.desktop.loadComponentFromURL(url, "_blank", 0, ())

    def save(self, url):
        self.document.storeToURL(url, (PropertyValue(Name="FilterName", Value="Calc MS Excel 2007 XML"),))

    def close_all(self):
        for document in list(self.desktop.Components):
            document.close(True)

    def urls(self):
        return [url for document in self.desktop.Components if (url := getattr(document, "URL", ""))]

    def switch(self, url):
        self.document = next(document for document in self.desktop.Components if url == document.URL)

    def enter(self, reference, rows):
        """As if typed, in English. Returns the seconds that it and the recalculation took."""
        start = time.perf_counter()
        cells = self.cells(reference)
        if isinstance(rows, list):
            cells.setFormulaArray(tuple(tuple(map(str, row)) for row in rows))
        else:
            cells.setFormula(str(rows))
        self.document.calculate()
        return time.perf_counter() - start

    def enter_array(self, reference, formula):
        self.cells(reference).setArrayFormula(formula)

    def format(self, reference, code):
        formats, english = self.document.NumberFormats, uno.createUnoStruct("com.sun.star.lang.Locale", "en", "US", "")
        key = formats.queryKey(code, english, False)
        self.cells(reference).NumberFormat = formats.addNew(code, english) if key < 0 else key

    def read(self, reference):
        """Rows of values, an error as its text."""
        cells = self.cells(reference)
        return [
            [cells.getCellByPosition(j, i).String if value is None else value for j, value in enumerate(row)]
            for i, row in enumerate(cells.getDataArray())
        ]

    def value(self, reference):
        return self.read(reference)[0][0]

    def recalculate(self):
        start = time.perf_counter()
        self.document.calculateAll()
        return time.perf_counter() - start

    def errors(self):
        found = (sheet.queryFormulaCells(FORMULA_ERROR).RangeAddressesAsString for sheet in self.document.Sheets)
        return [addresses for addresses in found if addresses]

    def is_modified(self):
        return self.document.isModified()

    def has_message(self):
        return self.document.CurrentController.hasInfobar("creditcore")

    def menu(self):
        """The URL of each item of our menu, by its title, as LibreOffice has them."""
        path = PropertyValue(Name="nodepath", Value="/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar")
        provider = self.service("com.sun.star.configuration.ConfigurationProvider")
        menus = provider.createInstanceWithArguments("com.sun.star.configuration.ConfigurationAccess", (path,))
        items = menus.getByName("creditcore").Submenu
        return {item.Title: item.URL for item in map(items.getByName, sorted(items.ElementNames))}

    def choose(self, title):
        frame = self.document.CurrentController.Frame
        frame.activate()
        self.service("com.sun.star.frame.DispatchHelper").executeDispatch(frame, self.menu()[title], "", 0, ())

    def follow(self, reference):
        """Open the link in a cell. Returns the title of the document that it leads to, and the selected cell."""
        url = self.cells(reference).getCellByPosition(0, 0).TextFields.getByIndex(0).URL
        shown = self.desktop.loadComponentFromURL(url, "_default", 0, ())
        return [shown.Title, shown.CurrentSelection.AbsoluteName]

    def quit(self):
        self.close_all()
        self.desktop.terminate()


if __name__ == "__main__":
    driver = Driver(sys.argv[1])
    for line in sys.stdin:
        name, arguments = json.loads(line)
        try:
            reply = {"value": getattr(driver, name)(*arguments)}
        except Exception as error:
            reply = {"error": f"{name}: {error!r} {error}"}
        print(json.dumps(reply), flush=True)
