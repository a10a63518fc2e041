*  The record that "adascope generate --format binary" writes.
*  This DSECT is ours and not the vendor's.
         MACRO
         GENREC &P=GR
&P.REC   DSECT
&P.RDW   DS    F                   Record descriptor word
&P.TYPE  DS    H                   Record type
&P.CMD   EQU   X'0001'             ... a command
&P.THRD  DS    X                   Thread
&P.FIRST DS    X                   1 when a transaction starts
&P.CLOCK DS    D                   Store clock
&P.JOB   DS    CL8                 Job name
&P.QUEUE DS    F                   Wait in the queue, microseconds
&P.IOS   DS    3H                  I/O counts
         ORG   &P.IOS
&P.ASSO  DS    H                   ... Associator
&P.DATA  DS    H                   ... Data Storage
&P.WORK  DS    H                   ... Work
         ORG   ,
&P.DESC  DS    H                   Descriptors updated
&P.TRAN  DS    F                   Transaction number
&P.STMT  DS    CL4                 Natural statement
&P.USER  DS    CL8                 User
&P.APPL  DS    CL8                 Natural library
&P.PROG  DS    CL8                 Natural program
&P.FNAME DS    CL16                File name
&P.ACBX  DS    XL192               Control block
&P.ABDS  EQU   *                   Pairs of ABD and buffer
         MEND
