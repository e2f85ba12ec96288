INTEROP_PYTHON := .tools/interop

.PHONY: test-interop
test-interop: build $(INTEROP_PYTHON)/ready ## exchange tables with pyarrow, pandas and DuckDB, and run the docs' Python and R
	.ci/need Rscript r-base-core r-cran-jsonlite
	Rscript -e 'library(jsonlite)' 2>/dev/null || .ci/need r-cran-jsonlite r-cran-jsonlite
	PATH="$(CURDIR)/.build:$$PATH" $(INTEROP_PYTHON)/bin/python .ci/interop/test_interop.py

$(INTEROP_PYTHON)/ready: .ci/interop/requirements.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check --no-compile -r $<
	touch $@
