Option Explicit

Private WithEvents host As Application

' On a Mac the functions cannot run, and entering them again would only lose the values that were saved.
Private Sub Workbook_Open()
    #If Not Mac Then
        Dim book As Workbook
        Set host = Application
        For Each book In Application.Workbooks
            Relink book
        Next book
    #End If
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    Relink Wb
End Sub

Private Sub Workbook_BeforeClose(Cancel As Boolean)
    StopLooking
End Sub
