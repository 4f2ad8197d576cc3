' With VBA support on, Calc passes a reference as a range. Without it, one error cell
' in a range would fail the whole call.
Option VBASupport 1

Private Const BONDRV_PYTHON = "{python}"
Private Const BONDRV_SCRIPT = "vnd.sun.star.script:{script}$call?language=Python&location=user"

Private Function BondrvForward(functionName, isFigure, passed)
    Static idle
    Dim forwarder, provider, request, reply, shown
    On Error GoTo failed
    BondrvCompute passed
    ' Entering one object's `invoke` twice at once crashes LibreOffice, so a call that is made
    ' during another, as in a circular reference, gets an object of its own.
    If IsEmpty(idle) Then
        provider = CreateUnoService("com.sun.star.script.provider.MasterScriptProviderFactory")
        forwarder = provider.createScriptProvider("").getScript(BONDRV_SCRIPT)
    Else
        forwarder = idle
        idle = Empty
    End If
    request = Array(BONDRV_PYTHON, functionName, isFigure, passed, BondrvFirstYear())
    reply = forwarder.invoke(request, Array(), Array())
    idle = forwarder
    shown = reply(1)
    Select Case reply(0)
        Case "rows": BondrvForward = BondrvGrid(shown)
        Case "date": BondrvForward = CDate(shown)
        Case Else: BondrvForward = shown
    End Select
    Exit Function
failed:
    BondrvForward = "#ERROR LibreOffice cannot run the bondrv script; run: bondrv doctor"
End Function

' Calc computes a cell when it is first read, and a long chain of them is too deep for Python.
' Asking a range for its errors computes every formula in it beforehand.
Private Sub BondrvCompute(passed)
    Dim k As Long
    For k = 0 To UBound(passed)
        If IsObject(passed(k)) And Not IsArray(passed(k)) Then
            passed(k).CellRange.queryFormulaCells(com.sun.star.sheet.FormulaResult.ERROR)
        End If
    Next k
End Sub

Private Function BondrvFirstYear()
    BondrvFirstYear = 1899
    On Error Resume Next ' the document in front may be no spreadsheet
    BondrvFirstYear = ThisComponent.NullDate.Year
End Function

' Calc takes an array of two dimensions, and Python can give only an array of rows.
Private Function BondrvGrid(lines)
    Dim across, r As Long, c As Long, last As Long
    across = lines(0)
    last = UBound(across)
    Dim grid(UBound(lines), last)
    For r = 0 To UBound(lines)
        across = lines(r)
        For c = 0 To last
            grid(r, c) = across(c)
        Next c
    Next r
    BondrvGrid = grid
End Function
