# Broken on purpose: it decides as soon as a round brings no smaller value, although one may
# still be on its way. docs/tutorial.md repairs it.
#   madcheck check --algo hasty.star --adv strong -n 3
symmetric = True

def init(p, input):
    return {"least": input, "done": False}

def send(state):
    return state["least"]

def step(state, received):
    if not state["done"]:
        heard = min(received.values())
        state["done"] = heard == state["least"]
        state["least"] = heard
    return state

def decision(state):
    return state["least"] if state["done"] else None
