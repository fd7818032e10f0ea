"""What the jobs' HTML reports have in common. Private."""
