"""What every question needs: wiring, components, trees, dense blocks and linear solves."""
