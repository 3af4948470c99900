"""The planners of Xu et al., Aerospace 2024, 11(5), 394. See docs/paper.md."""
