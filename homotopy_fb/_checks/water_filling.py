def no_feedback_nats(c): pass
