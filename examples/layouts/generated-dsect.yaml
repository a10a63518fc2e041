# The same log as in generated.yaml, with its offsets taken from a DSECT.
# This layout is ours and not the vendor's: a real command log has other offsets.
dsect: GENREC.asm
only: { at: GRTYPE, equals: GRCMD }
fields:
  TIMESTAMP: GRCLOCK
  THREAD: GRTHRD
  TPTRANCT: GRFIRST
  JOBNAME: GRJOB
  CQDURA: { at: GRQUEUE, unit: us }
  ASSOIO: GRASSO
  DATAIO: GRDATA
  WORKIO: GRWORK
  DESUPD: GRDESC
  TPTRANNM: GRTRAN
  NATSTMT: GRSTMT
  TPUSERID: GRUSER
  NATAPPL: GRAPPL
  NATPROG: GRPROG
  FILENAME: GRFNAME
acbx: { at: GRACBX }
abds: { at: GRABDS }
