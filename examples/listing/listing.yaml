# The layout of listing.txt. Both are our own invention: they are not the columns of ADACLP or PRILOGC.
# Copy this file, and take the columns from your own listing.
listing:
  carriageControl: true   # the first character of a line is for the printer; column 1 is the one after it
  date: 'DATE (\S+)'      # from the page heading
  dbid: 'DATABASE (\d+)'
  columns:
    SEQUENCE: 1-6
    TIME: 8-22
    CMD: 24-25
    FILE: 28-31
    RSP: 33-35
    ISN: 37-44
    ADADURA: 46-53
    IOS: 55-57
    JOBNAME: 59-66
    CID: 68-75
  hex: [ISN]
  units: { ADADURA: us }
