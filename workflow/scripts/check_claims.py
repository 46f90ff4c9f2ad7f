"""Write the table of the paper's claims."""

from pathlib import Path

from d2dcache.pipeline.jobs import logged
from d2dcache.pipeline.receipts import write_receipt

with logged(snakemake.log[0]):
    from d2dcache.outputs.accuracy.paper_claims import claims_table
    from d2dcache.outputs.tables import write_csv

    write_csv(claims_table(), Path(snakemake.output.table))
    write_receipt(Path(snakemake.output.receipt), snakemake.params.receipt, snakemake.output)
