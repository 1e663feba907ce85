"""What each tool calls its columns.

Names are written as `key` reduces them. In a role's entry, names separated by "|" are tried in turn, and two
columns that match within one such group are ambiguous. An empty entry bars the role's common names.
"""

import math
import re
from dataclasses import dataclass, field


def key(name: str) -> str:
    """A header without case and punctuation. A leading minus, as in -log10(P), is spelled out."""
    name = name.lstrip("# ").lower()
    bare = re.sub(r"[\W_]", "", name)
    return f"neg{bare}" if name.startswith(("-", "−")) else bare


COMMON = {
    "id": "id | rsid | snp | snpid | variantid | markername | markerid | rsids | variant | marker"
    " | rs | cpg | ilmnid | geneid | gene | feature | probe | probeid | term | hypothesis | name | label",
    "chrom": "chrom | chr | chromosome",
    "pos": "pos bp position basepairlocation",
    "effect_allele": "effectallele ea testedallele codedallele | a1 | alt",
    "other_allele": "otherallele noneffectallele nea oa noncodedallele",
    "effect_allele_frequency": "effectallelefrequency | eaf",
    "p": "p pval pvalue pvals pvalues prt prz",
    "neg_log10_p": "neglog10p neglog10pval neglog10pvalue minuslog10p mlog10p mlogp log10p",
    "z": "z zscore zscores zstat zvalue zstatistic",
    "t": "t tstat tvalue tstatistic tscore",
    "statistic": "stat statistic teststatistic",
    "chisq": "chisq chi2",
    "beta": "beta effect effectsize estimate coef coefficient logor logodds logfc log2fc log2foldchange"
    " | logfoldchange",
    "odds_ratio": "or oddsratio | hazardratio hr",
    "se": "se stderr stderror standarderror sebeta | betase betastderr betastderror",
    "n": "n | samplesize",
    "test": "test",
}
# What turns each logarithm of p into the natural one.
LOGARITHMS = {"neg_log10_p": -math.log(10), "log10_p": math.log(10), "ln_p": 1.0, "neg_ln_p": -1.0}
P_ROLES = ("p", *LOGARITHMS)
STATISTIC_ROLES = ("z", "t", "statistic", "chisq")
EFFECT_ROLES = ("beta", "odds_ratio")
SIGN_ROLES = (*EFFECT_ROLES, "z", "t", "statistic")
ALLELE_ROLES = ("effect_allele", "other_allele", "effect_allele_frequency")
# After the common ones come the roles that a name alone never settles.
ROLES = (*COMMON, "log10_p", "ln_p", "neg_ln_p", "trait", "trait_column", "weight")
# Columns that name a row's trait; and columns that do so only if a variant comes again under another value.
TRAITS = "trait phenotype pheno phenotypeid traitid moleculartraitid"
PERHAPS_TRAITS = "geneid | gene | probeid | probe | feature"
# What tools write for "no result" where no such number can be. The last is BOLT-LMM's.
NO_RESULT_CODES = (-1, -9, -99, -999, -9999, -1e9)
DEGREES = ("df", "dof", "degreesoffreedom", "dfresidual", "dferror")
# The frequency of one allele or the other.
FREQUENCIES = "maf | af | freq | frq | a1freq | af1 | freq1 | aaf | afalt | altfreq | minoraf"
ESTIMATE_ROLES = {
    "id": COMMON["id"],
    "estimate": "estimate | beta effect coef coefficient",
    "variance": "variance | var",
}
ALIASES = {
    "chr": "chrom",
    "chromosome": "chrom",
    "bp": "pos",
    "position": "pos",
    "eaf": "effect_allele_frequency",
    "effect": "beta",
    "estimate": "beta",
    "or": "odds_ratio",
    "stat": "statistic",
    "pvalue": "p",
    "p_value": "p",
}
ADJUSTED = frozenset(
    [
        *("padj", "adjpval", "fdr", "qvalue", "qval", "padjust", "adjp", "adjustedp", "fdrbh", "pvaladj"),
        *(
            "pvalsadj",
            "pvaladjbh",
            "adjpvalue",
            "adjustedpvalue",
            "hbpvalue",
            "bhpvalue",
            "fdradjustedpvalues",
        ),
    ]
)
_ADJUSTED_WORD = re.compile(r"(?<!un)adj|fdr|fwer|lfsr|qval|bonf|holm|sidak|^q$|^p?b[hy]$|threshold")
# Two columns that hold a variant's alleles: if one is the effect allele, the other is the other allele.
ALLELE_PAIRS = (
    ("ref", "alt"),
    ("ref", "alt1"),
    ("a1", "a2"),
    ("a1", "a0"),
    ("a1", "ax"),
    ("allele1", "allele2"),
    ("allele1", "allele0"),
)


def is_adjusted(name: str) -> bool:
    """Whether a header suggests p-values that were adjusted for multiplicity already."""
    return key(name) in ADJUSTED or _ADJUSTED_WORD.search(key(name)) is not None


@dataclass(frozen=True)
class Format:
    """A tool's layout. It is recognised by holding all the names in one "|" group of `signature`."""

    name: str
    signature: str
    roles: dict[str, str] = field(default_factory=dict)

    def matches(self, keys: set[str]) -> bool:
        return any(keys.issuperset(group.split()) for group in self.signature.split("|"))


VCF = Format("GWAS-VCF", "chrom pos id ref alt info format")
OLD_CATALOG = Format(
    "GWAS Catalog, older harmonised",
    "hmeffectallele | hmrsid hmbeta | hmrsid hmoddsratio",
    {
        "id": "hmrsid | hmvariantid",
        "chrom": "hmchrom",
        "pos": "hmpos",
        "effect_allele": "hmeffectallele",
        "other_allele": "hmotherallele",
        "effect_allele_frequency": "hmeffectallelefrequency",
        "beta": "hmbeta",
        "odds_ratio": "hmoddsratio",
        **dict.fromkeys(["z", "t", "statistic"], ""),
    },
)
# The same file by the columns that its authors submitted.
SUBMITTED = Format("GWAS Catalog, older harmonised, by its columns as submitted", "", {"id": "variantid"})
SSF = Format(
    "GWAS-SSF",
    "basepairlocation effectallele",
    {"id": "rsid | variantid | snp | snpid | markername", "pos": "basepairlocation"},
)
PLINK1 = Format(
    "PLINK 1.9",
    "snp nmiss | snp fa fu | snp ca cu | snp test p",
    {"n": "nmiss", "effect_allele_frequency": "fu"},
)
PLINK2 = Format(
    "PLINK 2",
    "id a1 obsct | id ref alt a1",
    {
        "other_allele": "omitted",
        "effect_allele_frequency": "a1freq",
        "z": "zstat zorfstat",
        "t": "tstat torfstat",
        "se": "se logorse",
        "n": "obsct",
    },
)
BOLT = Format(
    "BOLT-LMM",
    "pboltlmm | pboltlmminf | plinreg allele1",
    {
        "pos": "bp | pos",
        "effect_allele": "allele1",
        "effect_allele_frequency": "a1freq",
        "p": "pboltlmm | pboltlmminf | plinreg",
        "chisq": "chisqboltlmm | chisqboltlmminf | chisqlinreg",
    },
)
REGENIE = Format(
    "REGENIE",
    "allele0 allele1 log10p | allele0 allele1 log10py1",
    {"pos": "pos bp | genpos", "effect_allele": "allele1", "effect_allele_frequency": "a1freq"},
)
HTP = Format(
    "REGENIE, HTP",
    "model effect lcieffect ucieffect pval",
    {"id": "name", "test": "model", "effect_allele_frequency": "aaf"},
)
SAIGE = Format(
    "SAIGE",
    "allele1 allele2 tstat | afallele2 | acallele2 | allele1 allele2 markerid beta"
    " | allele1 allele2 snpid beta pvalue",
    {
        "id": "markerid | rsid | snpid | snp | markername | id",
        "effect_allele": "allele2",
        "effect_allele_frequency": "afallele2",
        "t": "",
    },
)
GEMMA = Format(
    "GEMMA",
    "rs ps allele1 allele0 | rs pwald | rs plrt | rs pscore",
    {
        "pos": "ps | pos bp",
        "effect_allele": "allele1",
        "effect_allele_frequency": "af",
        "p": "pwald | plrt | pscore | " + COMMON["p"],
        "n": "nobs | n",
    },
)
# It names its p-values after the trait and the model, as in yield.MLM.
# It counts the second allele, which older versions call ALT.
RMVP = Format("rMVP", "", {"effect_allele": "a2 | alt"})
CHOSEN_COVARIATES = re.compile(r"(?<![A-Za-z])((?i:FarmCPU|MLMM)|BLINK|Blink)C?(?![A-Za-z])")
RMVP_P = re.compile(r".+\.(GLM|MLM|FarmCPU)")
# A row for each gene, with its best variant. Only the permutations allow for that choice.
QTL_GENES = Format(
    "tensorQTL, by gene",
    "pvalnominal pvalbeta | pvalnominal pvalperm | pvalgi pvalemt | pbeta pperm | nompval adjbetapval",
    {
        "id": "phenotypeid | moleculartraitid | geneid | pheid",
        "p": "pvalbeta pbeta adjbetapval | pvalperm pperm adjemppval | pvalemt",
        "beta": "slope | bgi | beta",
    },
)
QTL_PAIRS = Format(
    "tensorQTL, by pair",
    "pvalnominal slope | phenotypeid variantid bse",
    {"p": "pvalnominal | pval", "beta": "slope | b", "se": "slopese | bse", "effect_allele_frequency": "af"},
)
FUSION = Format("FUSION", "twasz twasp", {"p": "twasp", "z": "twasz"})
# ZSTAT is the upper quantile of P. A negative one means no association, not a negative effect.
MAGMA = Format("MAGMA", "gene nsnps nparam", {"id": "gene", "p": "p | pjoint | pmulti", "z": ""})
NEALE = Format("Neale lab", "variant minorallele", {"id": "variant", "n": "ncompletesamples"})
PAN_UKB = Format("Pan-UKB", "")
# The fold change gives the sign. The statistics beside it may be unsigned, and test more than one contrast.
_UNSIGNED = dict.fromkeys(["z", "t", "statistic", "chisq"], "")
EXPRESSION = (
    Format(
        "DESeq2", "log2foldchange | basemean pvalue", {**_UNSIGNED, "beta": "log2foldchange", "se": "lfcse"}
    ),
    Format("limma", "aveexpr pvalue | logfc adjpval | logfc t pvalue", {"beta": "logfc"}),
    Format("edgeR", "logcpm pvalue", {**_UNSIGNED, "beta": "logfc"}),
)
SEURAT = Format(
    "Seurat", "pval avglog2fc | pval avglogfc | pval avgdiff", {"beta": "avglog2fc avglogfc avgdiff"}
)
# Its fold changes are rough, and may differ in sign from the test.
SCANPY = Format("scanpy", "names scores pvals", {"id": "names", "statistic": "scores", "beta": ""})
GAPIT = Format("GAPIT", "snp pvalue hbpvalue | snp pvalue fdradjustedpvalues")
LDSC = Format("LDSC or PRS-CS", "snp a1 a2", {"effect_allele_frequency": "frq | freq | eaf"})
GENERIC = Format("table", "")

# The first that matches is taken.
FORMATS = (
    VCF,
    OLD_CATALOG,
    SSF,
    PLINK2,
    BOLT,
    REGENIE,
    HTP,
    SAIGE,
    GEMMA,
    QTL_GENES,
    QTL_PAIRS,
    FUSION,
    MAGMA,
    Format(
        "METAL",
        "markername allele1 allele2 | allele1 allele2 effect stderr | allele1 allele2 zscore weight",
        {"effect_allele": "allele1", "effect_allele_frequency": "freq1", "log10_p": "logp"},
    ),
    Format("fastGWA", "snp a1 a2 af1 | pnospa", {"effect_allele_frequency": "af1", "t": ""}),
    Format("GCTA", "snp a1 a2 b se", {"effect_allele_frequency": "freq", "beta": "b"}),
    PLINK1,
    Format(
        "PGC",
        "a1 a2 hetpva | a1 a2 ngt | a1 a2 fcas | a1 a2 impinfo | a1 a2 info or se",
        {"effect_allele_frequency": "fcon | frqu"},
    ),
    Format(
        "FinnGen",
        "ref alt rsids | ref alt mlogp | ref alt sebeta pval",
        {"effect_allele_frequency": "afalt"},
    ),
    NEALE,
    *EXPRESSION,
    SEURAT,
    SCANPY,
    GAPIT,
    LDSC,
)
CATALOG = (SSF, OLD_CATALOG, SUBMITTED)
# No one tool wrote these, so which allele the effect is of is only a custom.
CUSTOMARY = (GENERIC, LDSC)


def _names(*entries: str) -> frozenset[str]:
    return frozenset(" ".join(entries).replace("|", " ").split())


# Columns that can hold no text.
NUMERIC = _names(
    *(COMMON[role] for role in ("p", "neg_log10_p", "z", "t", "statistic", "chisq", "odds_ratio", "se")),
    "beta estimate logfc log2foldchange basemean logcpm aveexpr",
)
# Columns that are no test's result, whatever their values happen to be.
DESCRIPTIVE = _names(
    *(COMMON[role] for role in ("id", "chrom", "pos", "n", *ALLELE_ROLES)), FREQUENCIES, "info"
)
KNOWN = ADJUSTED | _names(
    *COMMON.values(),
    *ESTIMATE_ROLES.values(),
    *(" ".join([layout.signature, *layout.roles.values()]) for layout in FORMATS),
) - {"scores"}  # this may as well be a title above one column
