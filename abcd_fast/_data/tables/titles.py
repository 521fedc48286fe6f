"""What people call the columns that are not variables, in lower case.

Here and elsewhere, patterns are left for `re` to compile on first use: at import it would take 20 ms.
"""

ROW_TITLE = (
    r"(cell|sample|well|row|obs|event|barcode)s?([ _.]?(id|name|barcode|no|number)s?)?:?"
    r"|_?index|id|no|#|level_0"
)
GENE_TITLE = r"(gene|feature|probe|transcript|protein)s?([ _.]?(id|name|symbol)s?)?|symbol|ensembl.*"
BATCH_TITLE = (
    r"((.+[ _.])?(replicate|batch|plate|lane|donor)|rep|run|patient|subject|gem[ _.]?group|orig[ _.]ident)"
    r"(e?s)?([ _.]?(id|no|num|number))?"
)
GROUP_TITLE = (
    rf"{BATCH_TITLE}|(target|label|condition|(.+[ _.])?cluster)s?([ _.]?id)?|(leiden|louvain)([ _.].*)?"
    r"|.*snn_res.*|cell[ _.]?type|phase"
)
# The names that Seurat, Scanpy, scater and Cell Ranger give to their figures for a cell.
QUALITY_TITLE = (
    r"n(count|feature)_.+|(n|num|total)[ _.]?(genes?|counts?|umis?|reads|features)([ _.].*)?"
    r"|log1p_(n|total)_.+|umis|(umi|read)[ _.]?counts?|(size[ _.]?factor|lib(rary)?[ _.]?size)s?"
    r"|(percent|pct|perc|frac|fraction)[ _.]?(counts?.*|mt|mito.*|ribo.*|rb|hb)|subsets_.+"
    r"|(mt|mito|ribo)[ _.]?(percent|pct|frac|fraction|ratio)"
    r"|(s|g2m|doublet|scrublet)[ _.]scores?|(x_)?(umap|t-?sne)[ _.]?\d"
)
