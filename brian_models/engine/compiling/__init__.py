"""From a blueprint to Brian2 objects, and from those to C++ or NumPy code. Only this folder needs Brian2's parser."""
