Attribute VB_Name = "CreditcoreCells"
' Between a formula's arguments and Python. Values are read here, in Excel's own process,
' which is far quicker than Python reading them over COM.
Option Explicit
Option Private Module

' A range larger than this is read only as far as its sheet is used.
Private Const MANY_CELLS As Double = 10000
Private Const RETRY_SECONDS As Double = 10

Private checked As Boolean
Private failedAt As Double
Private failure As String

' xlwings' server, once it is known to be of this add-in's edition.
Public Function PythonServer() As Object
    #If Mac Then
        Err.Raise 1000, , "CM_ functions need Excel for Windows, or LibreOffice Calc. The buttons work here."
    #Else
        Dim server As Object
        ' Where Python cannot start, a sheet of formulas must not wait for that a thousand times.
        If failure <> "" And Abs(Timer - failedAt) < RETRY_SECONDS Then Err.Raise 1000, , failure
        On Error GoTo failed
        Set server = XLPy()
        If Not checked Then
            If server.CallUDF(UDF_MODULE, "package_edition", Array()) <> EDITION Then
                Err.Raise 1000, , "creditcore has changed since the add-in was built. Run: creditcore-addin install"
            End If
            checked = True
        End If
        failure = ""
        Set PythonServer = server
        Exit Function
failed:
        failure = Err.Description & " (creditcore-addin doctor says more.)"
        failedAt = Timer
        Err.Raise 1000, , failure
    #End If
End Function

' Value2 keeps every digit, which Value does not in a cell that is formatted as currency.
Public Function ValuesOf(Optional given As Variant) As Variant
    If TypeName(given) <> "Range" Then
        ValuesOf = given
    ElseIf given.Areas.Count > 1 Then
        ValuesOf = CVErr(xlErrRef)
    Else
        ValuesOf = UsedPart(given).Value2
    End If
End Function

' Where the calling cell and each argument are. See udfs.py.
Public Function PlacesOf(given As Variant) As Variant
    Dim found() As Variant, i As Long
    ReDim found(0 To UBound(given) + 1)
    found(0) = PlaceOf(False, Application.Caller)
    For i = 0 To UBound(given)
        found(i + 1) = PlaceOf(True, given(i))
    Next i
    PlacesOf = found
End Function

Private Function PlaceOf(ByVal withFormats As Boolean, Optional given As Variant) As Variant
    Dim part As Range, formats As String, j As Long
    If TypeName(given) <> "Range" Then
        PlaceOf = Array("", "", 0, 0, "", False)
        Exit Function
    End If
    Set part = UsedPart(given.Areas(1))
    If withFormats And part.CountLarge > 1 Then
        For j = 0 To part.Columns.Count - 1
            formats = formats & FormatRuns(part, 0, j, part.Rows.Count)
        Next j
    End If
    With part.Worksheet
        PlaceOf = Array(.Parent.Name, .Name, part.Row, part.Column, formats, .Parent.Date1904)
    End With
End Function

' NumberFormat is Null where cells differ, so halving finds the runs in few steps.
Private Function FormatRuns(ByVal part As Range, ByVal first As Long, ByVal j As Long, ByVal size As Long) As String
    Dim code As Variant, half As Long
    code = part.Cells(first + 1, j + 1).Resize(size, 1).NumberFormat
    If IsNull(code) Then
        half = size \ 2
        FormatRuns = FormatRuns(part, first, j, half) & FormatRuns(part, first + half, j, size - half)
    ElseIf code <> "General" Then
        FormatRuns = first & vbTab & j & vbTab & size & vbTab & code & vbLf
    End If
End Function

Private Function UsedPart(ByVal whole As Range) As Range
    Dim used As Range, high As Long, wide As Long
    Set UsedPart = whole
    If whole.CountLarge <= MANY_CELLS Then Exit Function
    Set used = whole.Worksheet.UsedRange
    high = Between(used.Row + used.Rows.Count - whole.Row, whole.Rows.Count)
    wide = Between(used.Column + used.Columns.Count - whole.Column, whole.Columns.Count)
    Set UsedPart = whole.Resize(high, wide)
End Function

Private Function Between(ByVal wanted As Long, ByVal most As Long) As Long
    Between = wanted
    If wanted > most Then Between = most
    If wanted < 1 Then Between = 1
End Function

' Python sends every number as a Double, and an error value as its number in a Long.
Public Function WithErrors(ByVal reply As Variant) As Variant
    Dim i As Long, j As Long, mixed As Boolean
    If Not IsArray(reply) Then
        If VarType(reply) = vbLong Then reply = CVErr(reply)
    ElseIf HasColumns(reply) Then
        For i = LBound(reply, 1) To UBound(reply, 1)
            For j = LBound(reply, 2) To UBound(reply, 2)
                If VarType(reply(i, j)) = vbLong Then reply(i, j) = CVErr(reply(i, j))
                If VarType(reply(i, j)) <> vbString Then mixed = True
            Next j
        Next i
        If Not mixed Then reply = AsTexts(reply)
    Else
        For i = LBound(reply) To UBound(reply)
            If VarType(reply(i)) = vbLong Then reply(i) = CVErr(reply(i))
        Next i
    End If
    WithErrors = reply
End Function

' Excel takes more than 255 characters from an array of Strings, but not from one of Variants.
Private Function AsTexts(table As Variant) As Variant
    Dim texts() As String, i As Long, j As Long
    ReDim texts(LBound(table, 1) To UBound(table, 1), LBound(table, 2) To UBound(table, 2))
    For i = LBound(table, 1) To UBound(table, 1)
        For j = LBound(table, 2) To UBound(table, 2)
            texts(i, j) = table(i, j)
        Next j
    Next i
    AsTexts = texts
End Function

Private Function HasColumns(table As Variant) As Boolean
    On Error Resume Next
    HasColumns = UBound(table, 2) >= 0
End Function
