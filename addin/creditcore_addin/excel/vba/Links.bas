Attribute VB_Name = "CreditcoreLinks"
' Excel saves a call to an add-in as a link to the add-in's path, which differs between machines.
' Entering a formula again binds it to the add-in that is loaded, and makes its handle afresh.
Option Explicit
Option Private Module

Public Sub Relink(ByVal book As Workbook)
    Dim wasSaved As Boolean, mode As Long, hadEvents As Boolean, sheet As Worksheet
    If book.IsAddin Then Exit Sub
    wasSaved = book.Saved
    hadEvents = Application.EnableEvents
    ' A protected sheet refuses changes. The rest must still be done, and Excel be left as it was.
    On Error Resume Next
    RedirectLinks book
    Application.EnableEvents = False
    For Each sheet In book.Worksheets
        If Not sheet.Cells.Find("CM_", , xlFormulas, xlPart, , , False) Is Nothing Then
            If mode = 0 Then mode = Application.Calculation
            Application.Calculation = xlCalculationManual
            EnterAgain sheet
        End If
    Next sheet
    If mode <> 0 Then Application.Calculation = mode
    Application.EnableEvents = hadEvents
    book.Saved = wasSaved
End Sub

Private Sub RedirectLinks(ByVal book As Workbook)
    Dim links As Variant, link As Variant
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If LCase("\" & link) Like "*[\/:]creditcore.xlam" And LCase(link) <> LCase(ThisWorkbook.FullName) Then
            book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next link
End Sub

Private Sub EnterAgain(ByVal sheet As Worksheet)
    Dim cell As Object
    For Each cell In sheet.UsedRange.SpecialCells(xlCellTypeFormulas).Cells
        If UCase(cell.Formula) Like "*[!A-Z0-9_.]CM_*(*" Then EnterCell cell
    Next cell
End Sub

' The cell is an Object, since Excel 2019 and earlier would not compile Formula2.
Private Sub EnterCell(ByVal cell As Object)
    On Error Resume Next
    If cell.HasArray Then
        If cell.Address = cell.CurrentArray.Cells(1, 1).Address Then cell.CurrentArray.FormulaArray = cell.FormulaArray
        Exit Sub
    End If
    cell.Formula2 = cell.Formula2
    If Err.Number = 438 Then cell.Formula = cell.Formula
End Sub
