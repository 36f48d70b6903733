"""What every question needs: wiring, groups, trees, dense blocks and linear solves."""
