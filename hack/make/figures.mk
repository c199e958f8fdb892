.PHONY: figures
figures: $(TESTBED_PROGRAMS) $(TESTBED)/bench ## Measure and write the docs' tables and plot: [OPENB=dir] [BYTEDANCE=M3.json]; ARGS=-help for more
	@$(PREBUILT) $(TESTBED)/bench figures -openb "$$OPENB" -bytedance "$$BYTEDANCE" $(ARGS)
