"""Skeletal and morph animation: sampling keyframes, posing nodes and deforming vertices."""
