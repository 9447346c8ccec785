# LastVoting (Charron-Bost and Schiper), a Paxos in phases of four rounds with a rotating
# coordinator. Its timestamps grow for ever, so a search needs --rounds.
#   madcheck check --algo last-voting.star --adv heardof -n 3 --rounds 8

def init(p, input):
    return {"p": p, "round": 0, "x": input, "ts": 0, "vote": None, "ready": False, "decision": None}

def phase(state):
    return state["round"] // 4 + 1

def coordinator(state):
    return (phase(state) - 1) % n + 1

# A message goes to all. One that is meant for the coordinator is ignored by the others.
def send(state):
    return [
        (state["x"], state["ts"]),
        state["vote"],
        state["ts"] == phase(state),
        state["vote"] if state["ready"] else None,
    ][state["round"] % 4]

def step(state, received):
    turn, leads = state["round"] % 4, state["p"] == coordinator(state)
    order = received.get(coordinator(state))
    if turn == 0 and leads and 2 * len(received) > n:
        state["vote"] = min(received.values(), key = lambda m: (-m[1], m[0]))[0]
    if turn == 1 and order != None:
        state["x"], state["ts"] = order, phase(state)
    if turn == 2 and leads:
        state["ready"] = 2 * len([ack for ack in received.values() if ack]) > n
    if turn == 3:
        if order != None:
            state["decision"] = order
        state["vote"], state["ready"] = None, False
    state["round"] += 1
    return state

def decision(state):
    return state["decision"]
