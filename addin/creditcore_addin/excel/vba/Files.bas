Attribute VB_Name = "CreditcoreFiles"
' A job's folder, files and process. The files hold a String's own UTF-16 bytes, so no code page comes into it.
Option Explicit
Option Private Module

Public Function Exists(ByVal path As String) As Boolean
    On Error Resume Next
    Exists = GetAttr(path) >= 0
End Function

Public Sub MakeFolder(ByVal path As String)
    If Not Exists(path) Then MkDir path
End Sub

' The only thing that varies in the command line is the job's number.
Public Sub Launch(ByVal number As Long)
    #If Mac Then
        AppleScriptTask "creditcore.applescript", "StartJob", CStr(number)
    #Else
        Shell JobCommand() & number & """", vbHide
    #End If
End Sub

Public Sub WriteFields(ByVal path As String, ByVal fields As String)
    Dim bytes() As Byte, file As Integer
    bytes = fields
    file = FreeFile
    Open path For Binary Access Write As #file
    Put #file, , bytes
    Close #file
End Sub

' Empty if the file is not there, or is just being replaced.
Public Function ReadFields(ByVal path As String) As String
    Dim bytes() As Byte, file As Integer
    If Not Exists(path) Then Exit Function
    file = FreeFile
    On Error GoTo done
    Open path For Binary Access Read Shared As #file
    ReDim bytes(0 To LOF(file) - 1)
    Get #file, , bytes
    ReadFields = bytes
done:
    Close #file
End Function
