Private Function BondrvForward(functionName, isFigure, leading, trailing)
    Dim passed() As Variant, k As Long
    On Error GoTo failed
    passed = leading
    For k = LBound(trailing) To UBound(trailing)
        ReDim Preserve passed(0 To UBound(passed) + 1)
        passed(UBound(passed)) = trailing(k)
    Next k
    BondrvForward = BondrvShown( _
        XLPy.CallUDF("bondrv.udfs", functionName, passed, ThisWorkbook, Application.Caller))
    Exit Function
failed:
    If isFigure Then
        ' Text would pass for a large number in a comparison.
        BondrvForward = CVErr(2015)
    Else
        BondrvForward = Left("#ERROR bondrv's Python did not answer; run: bondrv doctor. " _
            & Err.Description, 255)
    End If
End Function
