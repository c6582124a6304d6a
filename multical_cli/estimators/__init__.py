"""MRP and DRP: overall, by subgroup and for small areas, with their sensitivity to hidden bias."""
