# FloodMin: keep the least value heard, and decide it after a fixed number of rounds.
#   madcheck check --algo 'flood-min.star(rounds=3)' --adv 'crashes.star(f=2)' -n 4
rounds = param("rounds", n - 1)
symmetric = True

def init(p, input):
    return {"least": input, "left": rounds}

def send(state):
    return state["least"]

def step(state, received):
    if state["left"] > 0:
        state["least"] = min([state["least"]] + received.values())
        state["left"] -= 1
    return state

def decision(state):
    return state["least"] if state["left"] == 0 else None
