"""One small clean case as text, to be rewritten in other forms."""

DUTIES = """\
duty,weekday,type,length,start,end,a_work,aggression,double_deck,route:Ut-Asd,route:Köln-Ah
007,1,V,7:30,6:30,14:15,12.5,0,40,2,0
7,1,L,8:00,15:00,23:00,50,10.25,0,0,4
NA,2,N,6:40,18:30,25:10,0,100,7.5,1,1
Zoë,7,V,4:45,9:05,13:50,33.3,0,0,3,0
"""
GROUPS = """\
group,type,mon,tue,wed,thu,fri,sat,sun,start,end,max_short
A,V,2,2,2,2,2,1,1,6:30,23:30,50
A,L,2,2,2,3,3,1,1,6:30,23:30,
B,B,5,5,5,5,5,2,2,4:00,26:00,
"""
ROUTES = "route,penalty\nUt-Asd,-150\nKöln-Ah,62.5\n"
SETTINGS = (
    'priority = "duties"\n\n[weights]\naggression = 2.5\n\n[rules]\nmax_average_length = "7:45"\nmax_long = 7.5\n'
)
SETTING_ROWS = [
    ["setting", "value"],
    ["priority", "duties"],
    ["aggression", "2.5"],
    ["max_average_length", "7:45"],
    ["rules.max_long", "7.5"],
]
ALLOCATION = "duty,weekday,group\n007,1,A\n7,1,B\nNA,2,\nZoë,7,A\n"


def rows(text):
    return [line.split(",") for line in text.splitlines()]


def joined(table, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in table)


def write(folder, duties=DUTIES, groups=GROUPS, routes=ROUTES, settings=SETTINGS):
    folder.mkdir(exist_ok=True)
    for name, content in {
        "duties.csv": duties,
        "groups.csv": groups,
        "routes.csv": routes,
        "settings.toml": settings,
    }.items():
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder
