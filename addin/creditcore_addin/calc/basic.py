"""The Basic modules that give Calc the CM_ names and the menu's macros."""

from collections.abc import Iterable
from pathlib import Path

from creditcore_addin.actions import Action
from creditcore_addin.registry import Function

MAIN, RANGES = "creditcore", "creditcore_ranges"

_HEADER = "' Written by creditcore-addin install, which replaces any change. creditcore-addin uninstall removes it.\n"
_CORE = """
Global creditcoreBridge As Object
Global creditcoreDepth As Long

Function CreditcoreCall(called, arguments)
    Dim bridge, reply, row, i As Long, j As Long
    If IsNull(creditcoreBridge) Then
        creditcoreBridge = CreateUnoService("com.sun.star.loader.Python") _
            .activate("creditcore.Bridge", "", "{bridge}", Nothing).createInstanceWithContext(GetDefaultContext())
    End If
    bridge = creditcoreBridge
    ' Reading a range calculates its formulas, which come back here. Basic would answer such a second call
    ' of one object's method with Empty. Passing through a UNO struct gives another object for the same bridge.
    If creditcoreDepth > 0 Then
        Dim holder As New com.sun.star.beans.NamedValue
        holder.Value = creditcoreBridge
        bridge = holder.Value
    End If
    creditcoreDepth = creditcoreDepth + 1
    reply = bridge.callFunction(called, arguments)
    creditcoreDepth = creditcoreDepth - 1
    If Not IsArray(reply) Then
        CreditcoreCall = reply
        Exit Function
    End If
    Dim table(UBound(reply), UBound(reply(0)))
    For i = 0 To UBound(reply)
        row = reply(i)
        For j = 0 To UBound(row)
            table(i, j) = row(j)
        Next
    Next
    CreditcoreCall = table
End Function

' A range goes on as a UNO range, and an argument that is left out as an empty array.
Function CreditcoreCallWithRanges(called, arguments)
    Dim sent(UBound(arguments)), i As Long
    For i = 0 To UBound(arguments)
        If IsArray(arguments(i)) Then
            sent(i) = arguments(i)
        ElseIf VarType(arguments(i)) = 9 Then
            sent(i) = arguments(i).CellRange
        ElseIf VarType(arguments(i)) = 10 Then
            sent(i) = Array()
        Else
            sent(i) = arguments(i)
        End If
    Next
    CreditcoreCallWithRanges = CreditcoreCall(called, sent)
End Function
"""


def modules(functions: Iterable[Function], actions: Iterable[Action], bridge: Path) -> dict[str, str]:
    """Source by module name.

    Only a module with VBASupport is given ranges, with their addresses, formats and error cells.
    That doubles the cost of a call, so functions of required scalars alone stay out of it.
    """
    sources = {MAIN: _HEADER + _CORE.format(bridge=bridge.as_uri()), RANGES: f"Option VBASupport 1\n{_HEADER}"}
    for function in functions:
        plain = all(argument.reader.scalar and not argument.optional for argument in function.arguments)
        names = [argument.name for argument in function.arguments]
        declared = ", ".join(f"Optional {name}" for name in names)
        checks = "".join(f"    If IsMissing({name}) Then {name} = Array()\n" for name in names if plain)
        sources[MAIN if plain else RANGES] += (
            f"\n' {function.help}\nFunction {function.name}({declared})\n{checks}"
            f"    {function.name} = CreditcoreCall{'' if plain else 'WithRanges'}"
            f'("{function.name}", Array({", ".join(names)}))\nEnd Function\n'
        )
    for action in actions:
        sources[MAIN] += f'\nSub {_macro(action)}\n    CreditcoreCall("{action.name}", Array(ThisComponent))\nEnd Sub\n'
    return sources


def macro_url(action: Action) -> str:
    """What the action's menu item dispatches."""
    return f"vnd.sun.star.script:Standard.{MAIN}.{_macro(action)}?language=Basic&location=application"


def _macro(action: Action) -> str:
    return "Creditcore" + action.name.title().replace("_", "")
