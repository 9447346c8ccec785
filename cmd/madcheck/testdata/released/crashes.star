# At most f processes crash. In its last round a process reaches any of the others, and
# from then on none. All other messages arrive.
f = param("f", 1)

start = ()  # the crashed processes

def next(crashed, g):
    for p in crashed:
        if g.heard_by(p) != (p,):
            return None
    silent = [p for p in processes if p in crashed or len(g.heard_by(p)) < n]
    return tuple(silent) if len(silent) <= f else None

# A crashed process need not decide, and what it decides does not count.
def exempt(crashed):
    return crashed
