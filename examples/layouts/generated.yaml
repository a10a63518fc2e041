# The log that `adascope generate --format binary` writes.
# This layout is ours and not the vendor's: a real command log has other offsets.
framing: rdw
only: { at: 4, length: 2, equals: 1 }
fields:
  THREAD: { at: 6, length: 1 }
  TPTRANCT: { at: 7, length: 1 }
  TIMESTAMP: { at: 8, length: 8, type: stck }
  JOBNAME: { at: 16, length: 8 }
  CQDURA: { at: 24, length: 4, unit: us }
  ASSOIO: { at: 28, length: 2 }
  DATAIO: { at: 30, length: 2 }
  WORKIO: { at: 32, length: 2 }
  DESUPD: { at: 34, length: 2 }
  TPTRANNM: { at: 36, length: 4 }
  NATSTMT: { at: 40, length: 4 }
  TPUSERID: { at: 44, length: 8 }
  NATAPPL: { at: 52, length: 8 }
  NATPROG: { at: 60, length: 8 }
  FILENAME: { at: 68, length: 16 }
acbx: { at: 84 } # CMD, FILE, RSP, DBID, ISN, ADADURA and more
abds: { at: 276, length: size }
