Attribute VB_Name = "CreditcoreButtons"
' The ribbon's buttons. Each starts a job in a process of its own, and watches its folder. See jobs.py.
Option Explicit
Option Private Module

' A job that has not shown a sign of life in this many looks, one a second, has died.
Private Const PATIENCE As Long = 120

Private jobFolder As String
Private lastStatus As String
Private silence As Long
Private nextLook As Date

Public Sub CreditcorePress(control As IRibbonControl)
    CreditcoreAct control.Tag
End Sub

Public Sub CreditcoreAct(ByVal action As String)
    On Error GoTo failed
    If action = "cancel" Then
        If jobFolder = "" Then Tell "Nothing is running." Else WriteFields jobFolder & "cancel", "cancel"
    ElseIf jobFolder <> "" Then
        Tell "Other work is still running. Wait for it, or choose Cancel."
    ElseIf ReadsWorkbook(action) And ActiveWorkbook Is Nothing Then
        Tell "Open a workbook first. If one is open in Protected View, choose Enable Editing."
    Else
        StartJob action
    End If
    Exit Sub
failed:
    Tell "The work could not be started: " & Err.Description & vbLf & "Run: creditcore-addin doctor"
End Sub

Private Function ReadsWorkbook(ByVal action As String) As Boolean
    ReadsWorkbook = InStr(READING_ACTIONS, " " & action & " ") > 0
End Function

Private Sub StartJob(ByVal action As String)
    Dim number As Long, folder As String, title As String, location As String
    MakeFolder HomeFolder()
    MakeFolder JobsFolder()
    number = CLng(Timer * 100)
    Do While Exists(JobsFolder() & Application.PathSeparator & number)
        number = number + 1
    Loop
    MakeFolder JobsFolder() & Application.PathSeparator & number
    folder = JobsFolder() & Application.PathSeparator & number & Application.PathSeparator
    title = "workbook"
    If ReadsWorkbook(action) Then
        title = ActiveWorkbook.Name
        If ActiveWorkbook.Path <> "" Then location = ActiveWorkbook.FullName
        ActiveWorkbook.SaveCopyAs folder & "book.copy"
    End If
    WriteFields folder & "request", action & vbNullChar & title & vbNullChar & location
    Launch number
    jobFolder = folder
    silence = 0
    Application.StatusBar = "creditcore: starting"
    LookAgain
End Sub

Private Sub LookAgain()
    nextLook = Now + TimeSerial(0, 0, 1)
    Application.OnTime nextLook, Looker()
End Sub

Private Function Looker() As String
    Looker = "'" & ThisWorkbook.Name & "'!CreditcoreLook"
End Function

Public Sub CreditcoreLook()
    Dim outcome As String, status As String
    If jobFolder = "" Then Exit Sub
    outcome = ReadFields(jobFolder & "outcome")
    status = ReadFields(jobFolder & "status")
    If status = lastStatus Then silence = silence + 1 Else silence = 0
    lastStatus = status
    If outcome = "" And silence > PATIENCE Then
        outcome = "tell" & vbNullChar & vbNullChar & "The work stopped without a result. Run: creditcore-addin doctor"
        On Error Resume Next
        WriteFields jobFolder & "cancel", "cancel"
        On Error GoTo 0
    End If
    If outcome <> "" Then
        Finish Split(outcome, vbNullChar)
    Else
        If status <> "" Then Application.StatusBar = "creditcore: " & Split(status, vbNullChar)(0)
        LookAgain
    End If
End Sub

Private Sub Finish(outcome As Variant)
    jobFolder = ""
    Application.StatusBar = False
    On Error GoTo failed
    If outcome(0) <> "tell" Then Workbooks.Open outcome(1)
    If outcome(0) = "recalculate" Then
        #If Mac Then
            Tell "The self-test checks the CM_ functions, which do not work in Excel for Mac. The buttons work."
            Exit Sub
        #Else
            Application.CalculateFull
        #End If
    End If
    If outcome(2) <> "" Then Tell outcome(2)
    Exit Sub
failed:
    Tell outcome(1) & " is saved, but could not be opened: " & Err.Description
End Sub

' A look that is still due would open the add-in again after Excel has closed it.
Public Sub StopLooking()
    If jobFolder = "" Then Exit Sub
    On Error Resume Next
    Application.OnTime nextLook, Looker(), , False
    WriteFields jobFolder & "cancel", "cancel"
    jobFolder = ""
    Application.StatusBar = False
End Sub

Private Sub Tell(ByVal words As String)
    MsgBox words, vbInformation, "creditcore"
End Sub
