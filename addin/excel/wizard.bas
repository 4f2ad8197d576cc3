Private refusal As String

' Excel keeps argument help only for the session, and refuses it for a hidden workbook.
Private Sub Auto_Open()
    Dim wasAddin As Boolean, wasSaved As Boolean
    On Error Resume Next ' the functions work without their help
    wasAddin = ThisWorkbook.IsAddin
    wasSaved = ThisWorkbook.Saved
    Application.ScreenUpdating = False
    ThisWorkbook.IsAddin = False
    BondrvDescribeAll
    ThisWorkbook.IsAddin = wasAddin
    ThisWorkbook.Saved = wasSaved
    Application.ScreenUpdating = True
End Sub

Private Sub BondrvDescribe(functionName, family, summary, Optional argumentHelp)
    On Error Resume Next
    Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!" & functionName, _
        Description:=summary, Category:=family, ArgumentDescriptions:=argumentHelp
    If Err.Number <> 0 Then refusal = functionName & ": " & Err.Description
End Sub

' For bondrv doctor: why Excel refuses the help, or nothing if it takes it.
Private Function BondrvRefusal() As String
    refusal = ""
    Auto_Open
    BondrvRefusal = refusal
End Function
