Private Function BondrvForward(functionName, isFigure, leading, trailing)
    Dim from1904 As Boolean
    If TypeName(Application.Caller) = "Range" Then
        from1904 = Application.Caller.Worksheet.Parent.Date1904
    End If
    BondrvForward = BondrvAnswer(functionName, isFigure, from1904, leading, trailing)
End Function
