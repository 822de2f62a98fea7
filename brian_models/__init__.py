"""The Brian2 models, one module each.

Every module has ``Parameters``, ``PRESETS``, ``simulate`` (one trial, on a cached C++ standalone build)
and ``build`` (the live ``brian2.Network``), and runs as a script: ``python -m brian_models.lgn_mass``.
``MODEL`` is the model as `brian_models.engine` runs it. Brian2 itself is imported only to build.
"""
