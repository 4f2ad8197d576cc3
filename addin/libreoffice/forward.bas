' With VBA support on, Calc passes a reference as a range. Without it, one error cell
' in a range would fail the whole call.
Option VBASupport 1

Private Const BONDRV_PYTHON = "{python}"
Private Const BONDRV_SCRIPT = "vnd.sun.star.script:{script}$call?language=Python&location=user"

Private Function BondrvForward(functionName, isFigure, passed)
    Static forwarder
    Dim provider, reply, shown
    On Error GoTo failed
    If IsEmpty(forwarder) Then
        provider = CreateUnoService("com.sun.star.script.provider.MasterScriptProviderFactory")
        forwarder = provider.createScriptProvider("").getScript(BONDRV_SCRIPT)
    End If
    reply = forwarder.invoke(Array(BONDRV_PYTHON, functionName, isFigure, passed), Array(), Array())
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
