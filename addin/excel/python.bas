' This is a class because a cell can call any function of a plain module, even a private one.
Public Failure As String
Private interpreter As String
Private retryAt As Date

' The server, or Nothing. The DLL keeps one for each command line, and restarts it if it dies.
Public Function Started() As Object
    Dim began As Date
    If Now < retryAt Then Exit Function
    began = Now
    On Error GoTo failed
    If interpreter = "" Then interpreter = SetInterpreter()
    Set Started = XLPy()
    Exit Function
failed:
    Failure = Err.Description
    interpreter = ""
    ' Half a minute, and longer if the attempt itself froze Excel.
    retryAt = Now + TimeSerial(0, 0, 30) + 10 * (Now - began)
End Function

Private Function SetInterpreter() As String
    Dim fileNumber As Long, setting As String, chosen As String, found As String
    fileNumber = FreeFile
    Open Environ("USERPROFILE") & "\.bondrv\bondrv.conf" For Input As #fileNumber
    Do While found = "" And Not EOF(fileNumber)
        Input #fileNumber, setting, chosen
        If UCase(setting) = "INTERPRETER_WIN" Then found = chosen
    Loop
    Close #fileNumber
    If InStr(found, "\") = 0 Then Err.Raise 1000, Description:="No Python is set"
    SetInterpreter = found
End Function

Private Function XLPyCommand() As String
    XLPyCommand = """" & interpreter & """ " & {arguments}
End Function

' All that xlwings' loading code needs of its settings.
Private Function GetConfig(configKey As String, Optional fallback As String = "") As String
    If configKey = "INTERPRETER_WIN" Then GetConfig = interpreter Else GetConfig = fallback
End Function
