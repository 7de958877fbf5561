"""The least steel: the optimiser, its gradients, and a target reliability as limits on damage."""
