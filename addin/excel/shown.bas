' Python cannot return an Excel error, so a failed figure comes as text that starts "#N/A ".
Private Function BondrvShown(ByVal result)
    Dim r As Long, c As Long, lastColumn As Long
    If Not IsArray(result) Then
        If BondrvFailed(result) Then result = CVErr(2042)
    Else
        lastColumn = -1
        On Error Resume Next ' a single row has no second dimension
        lastColumn = UBound(result, 2)
        On Error GoTo 0
        For r = LBound(result, 1) To UBound(result, 1)
            If lastColumn < 0 Then
                If BondrvFailed(result(r)) Then result(r) = CVErr(2042)
            Else
                For c = LBound(result, 2) To lastColumn
                    If BondrvFailed(result(r, c)) Then result(r, c) = CVErr(2042)
                Next c
            End If
        Next r
    End If
    BondrvShown = result
End Function

Private Function BondrvFailed(ByVal cell) As Boolean
    If VarType(cell) = vbString Then BondrvFailed = (Left(cell & " ", 5) = "#N/A ")
End Function
