' The add-in does the rest, so this workbook names no Python, no DLL and no folder.
Private Function BondrvForward(functionName, isFigure, leading, trailing)
    Dim macro As String
    On Error GoTo failed
    ' Workbooks() fails if the add-in is not loaded, where Run would look for a file to open.
    macro = "'" & Workbooks("bondrv.xlam").Name & "'!BondrvAnswer"
    BondrvForward = Application.Run( _
        macro, functionName, isFigure, ThisWorkbook.Date1904, leading, trailing)
    Exit Function
failed:
    If isFigure Then
        BondrvForward = CVErr(2029)
    Else
        BondrvForward = "#ERROR the add-in bondrv.xlam is old or not loaded; run: bondrv install"
    End If
End Function
