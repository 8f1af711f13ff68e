# Parallel text to BLEU, one command for each stage. For any tokenised corpus:
#
#   make -f scripts/pipeline.mk DATA=corpus SRC=it TGT=en OUT=work
#
# DATA holds train.SRC, train.TGT, test.SRC and test.TGT. With tune.SRC and tune.TGT too, the weights are tuned.
# SCHEME="1^5 H^5" aligns by classical models in place of the default aligner.

DATA ?= data
SRC ?= de
TGT ?= en
OUT ?= work
SMTKIT ?= smtkit
ORDER ?= 5

train := $(DATA)/train.$(SRC) $(DATA)/train.$(TGT)
tune := $(wildcard $(DATA)/tune.$(SRC) $(DATA)/tune.$(TGT))
corpus := -s $(DATA)/train.$(SRC) -t $(DATA)/train.$(TGT)
models := --phrase-table $(OUT)/table.gz --lm $(OUT)/lm.arpa

.PHONY: bleu
bleu: $(OUT)/test.out $(DATA)/test.$(TGT)
	$(SMTKIT) bleu $(DATA)/test.$(TGT) -i $< --tokenize none

$(OUT)/links: $(train) | $(OUT)
	$(SMTKIT) align-train $(corpus) $(if $(SCHEME),--scheme "$(SCHEME)") -o $@

$(OUT)/extract.gz: $(OUT)/links $(train)
	$(SMTKIT) extract-phrases $(corpus) -a $< -o $@

$(OUT)/table.gz: $(OUT)/extract.gz $(OUT)/links $(train)
	$(SMTKIT) score-phrases $< $(corpus) -a $(OUT)/links -o $@

$(OUT)/lm.arpa: $(DATA)/train.$(TGT) | $(OUT)
	$(SMTKIT) lm-train $< --order $(ORDER) -o $@

$(OUT)/moses.ini: $(OUT)/table.gz $(OUT)/lm.arpa $(tune)
	$(SMTKIT) tune $(models) -s $(DATA)/tune.$(SRC) -r $(DATA)/tune.$(TGT) -o $@

$(OUT)/test.out: $(DATA)/test.$(SRC) $(OUT)/table.gz $(OUT)/lm.arpa $(if $(tune),$(OUT)/moses.ini)
	$(SMTKIT) decode $(if $(tune),-f $(OUT)/moses.ini,$(models)) $< -o $@

$(OUT):
	mkdir -p $@
