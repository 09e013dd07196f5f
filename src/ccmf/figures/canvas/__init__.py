"""What figures are drawn on and with: panels, axes, marks, legends and the style."""
