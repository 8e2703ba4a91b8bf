"""Words that cannot name an argument: the keywords of VBA and LibreOffice Basic, and our wrappers' own names."""

_WORDS = """
abs access addressof alias and any append array as attribute base binary boolean byref byte byval call case cbool
cbyte ccur cdate cdbl cdec cdecl cint circle classmodule clng close compare compatible const csng cstr currency cvar
cverr date debug decimal declare defbool defint dim do doevents double each else elseif empty end endif enum eqv erase
err error event exit explicit false fix for friend function get global gosub goto if imp implements in input inputb
int integer is lbound len lenb let lib like line local lock long longlong longptr loop lprint lset me mod name new next
not nothing null object on open option optional or output paramarray preserve print private property pset public put
raiseevent random read redim rem resume return rset scale seek select set sgn shared single spc static step stop
string sub system tab text then to true type typeof ubound unlock until variant vbasupport wend while with withevents
write xor
caller failed labels places
"""
RESERVED = frozenset(_WORDS.split())
