"""Writes tiny entailment checkpoints, and what transformers gives on these and on real ones."""

import shutil

import torch
import transformers as hf
from tokenizers import Tokenizer, processors

from write_expected import FIXTURES, save

PAIRS = [
    ["The old city lies on the Seine. The painter was born in Rome.", "Where was the painter born? Rome"],
    ["The café never serves tea.", "What does it serve? tea"],
    # Long enough to reach DeBERTa's shared distances.
    ["The river flows through the old city, and the café opens late. " * 10, "Which river is it? the Danube"],
]
REAL = [
    "facebook/bart-large-mnli",
    "cross-encoder/nli-MiniLM2-L6-H768",
    "MoritzLaurer/deberta-v3-xsmall-zeroshot-v1.1-all-33",
]
READER = "deepset/tinyroberta-squad2"
LABELS = {"id2label": {0: "contradiction", 1: "ENTAILMENT", 2: "neutral"}, "max_position_embeddings": 512}
BERT = {"hidden_size": 16, "intermediate_size": 24, "num_hidden_layers": 2, "num_attention_heads": 2, **LABELS}
RELATIVE = {
    "relative_attention": True,
    "share_att_key": True,
    "position_biased_input": False,
    "norm_rel_ebd": "layer_norm",
    "pos_att_type": ["p2c", "c2p"],
    "position_buckets": 16,
    "pooler_hidden_size": 16,
}
SIDES = {"layers": 2, "attention_heads": 2, "ffn_dim": 24}
BART = {f"{side}_{key}": value for side in ("encoder", "decoder") for key, value in SIDES.items()}
READING = {**BERT, "type_vocab_size": 1, "id2label": {0: "start", 1: "end"}}
TINY = {
    "bart": (hf.BartConfig, {**BART, **LABELS, "d_model": 16}),
    "roberta": (hf.RobertaConfig, {**BERT, "type_vocab_size": 1}),
    "deberta": (hf.DebertaV2Config, {**BERT, **RELATIVE}),
}


def scaled_up(model):
    torch.manual_seed(0)
    for weight in model.parameters():
        weight.data += 0.3 * torch.randn_like(weight)
    return model.eval()


def write_tiny(name, kind, settings, head=hf.AutoModelForSequenceClassification):
    tokenizer = Tokenizer.from_file(str(FIXTURES / "checkpoints" / "gpt2" / "tokenizer.json"))
    tokenizer.add_special_tokens(["<cls>", "<sep>", "<nil>"])
    cls, sep, pad = (tokenizer.token_to_id(token) for token in ("<cls>", "<sep>", "<nil>"))
    tokenizer.post_processor = processors.RobertaProcessing(("<sep>", sep), ("<cls>", cls))
    # RoBERTa counts its positions from the padding token's id, which no text here has.
    ids = {"pad_token_id": 1} if kind is hf.RobertaConfig else {"pad_token_id": pad, "eos_token_id": sep}
    config = kind(vocab_size=tokenizer.get_vocab_size(), decoder_start_token_id=sep, **ids, **settings)
    folder = FIXTURES / "entailment" / name
    shutil.rmtree(folder, ignore_errors=True)
    scaled_up(head.from_config(config)).save_pretrained(folder)
    tokenizer.save(str(folder / "tokenizer.json"), pretty=False)
    return folder


def classified(folder):
    model = hf.AutoModelForSequenceClassification.from_pretrained(folder, dtype=torch.float32).eval()
    tokenizer = Tokenizer.from_file(hf.utils.cached_file(folder, "tokenizer.json"))
    index = next(i for i, label in model.config.id2label.items() if label.lower() == "entailment")
    shares = [model(torch.tensor([tokenizer.encode(*pair).ids])).logits[0].double().softmax(-1) for pair in PAIRS]
    return [torch.logit(share[index]).item() for share in shares]


def read(folder):
    """The three likeliest answers of up to 30 tokens, where the first token stands for none."""
    model = hf.AutoModelForQuestionAnswering.from_pretrained(folder, dtype=torch.float32).eval()
    tokenizer = Tokenizer.from_file(hf.utils.cached_file(folder, "tokenizer.json"))
    tokenizer.no_truncation()
    tokenizer.no_padding()
    found = []
    for passage, claim in PAIRS[:2]:
        pair = tokenizer.encode(claim[: claim.index("?") + 1], passage)
        output = model(torch.tensor([pair.ids]))
        inside = torch.tensor([side == 1 for side in pair.sequence_ids])
        allowed = (inside[:, None] & inside[None, :]).triu().tril(29)
        allowed[0, 0] = True
        scores = (output.start_logits[0, :, None] + output.end_logits[0, None, :]).double()
        shares = scores.masked_fill(~allowed, -torch.inf).flatten().softmax(0)
        shares[0] = 0
        best = [(divmod(i.item(), len(pair.ids)), share.item()) for share, i in zip(*shares.topk(3), strict=True)]
        found.append([[passage[pair.offsets[i][0] : pair.offsets[j][1]], share] for (i, j), share in best])
    return found


def minicheck(folder):
    """MiniCheck's own inference, on the T5 that it was tuned from."""
    model = hf.AutoModelForSeq2SeqLM.from_pretrained(folder).eval()
    tokenizer = Tokenizer.from_file(hf.utils.cached_file(folder, "tokenizer.json"))
    ids = [torch.tensor([tokenizer.encode("predict: " + "</s>".join(pair)).ids]) for pair in PAIRS]
    logits = [model(input_ids=row, decoder_input_ids=torch.tensor([[0]])).logits[0, 0] for row in ids]
    return [(row[209] - row[3]).item() for row in logits]


if __name__ == "__main__":
    with torch.no_grad():
        support = {name: classified(write_tiny(name, *recipe)) for name, recipe in TINY.items()}
        support |= {name: classified(name) for name in REAL}
        support["google/flan-t5-small"] = minicheck("google/flan-t5-small")
        tiny = write_tiny("reader", hf.RobertaConfig, READING, hf.AutoModelForQuestionAnswering)
        answers = {"reader": read(tiny), READER: read(READER)}
    save(FIXTURES / "expected" / "entailment.json", {"pairs": PAIRS, "support": support, "answers": answers})
