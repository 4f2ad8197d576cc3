' With VBA support on, Calc passes a reference as a range. Without it, one error cell
' in a range would fail the whole call.
Option VBASupport 1

Private Const BONDRV_PYTHON = "{python}"
Private Const BONDRV_SCRIPT = "vnd.sun.star.script:{script}$call?language=Python&location=user"

Private Function BondrvForward(functionName, isFigure, passed)
    Static idle
    Dim forwarder, provider, request, reply, shown
    On Error GoTo failed
    ' Otherwise Basic lets a chart redraw mid-call, and what it reads is left as Err:522.
    EnableReschedule False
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
        Case "grid": BondrvForward = BondrvGrid(shown(0), shown(1))
        Case "date": BondrvForward = CDate(shown)
        Case Else: BondrvForward = shown
    End Select
    Exit Function
failed:
    If isFigure Then
        BondrvForward = BondrvNoValue() ' text would pass for a large number in a comparison
    Else
        BondrvForward = "#ERROR LibreOffice cannot run the bondrv script; start it from the " _
            & "menu, or run: bondrv doctor"
    End If
End Function

' Calc holds #VALUE! as a NaN that ends in 519. Basic can only read one from its bytes.
Private Function BondrvNoValue()
    Dim bytes, reader
    bytes = Array(127, -8, 0, 0, 0, 0, 2, 7)
    reader = CreateUnoService("com.sun.star.io.DataInputStream")
    reader.setInputStream(com.sun.star.io.SequenceInputStream.createStreamFromSequence(bytes))
    BondrvNoValue = reader.readDouble()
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

Private Function BondrvIsBlank(cell)
    BondrvIsBlank = False
    If VarType(cell) = vbString Then BondrvIsBlank = (cell = "")
End Function

' Calc takes an array of two dimensions, and Python can give only an array of arrays.
Private Function BondrvGrid(rowCount, allColumns)
    Dim down, last, r As Long, c As Long
    Dim grid(rowCount - 1, UBound(allColumns))
    For c = 0 To UBound(allColumns)
        down = allColumns(c)
        For r = 0 To UBound(down)
            grid(r, c) = down(r)
        Next r
        last = down(UBound(down))
        If Not BondrvIsBlank(last) Then ' a cell that is skipped shows as blank
            For r = UBound(down) + 1 To rowCount - 1
                grid(r, c) = last
            Next r
        End If
    Next c
    BondrvGrid = grid
End Function
