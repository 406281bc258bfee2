/* The stored format of the records, as docs/records.md states it. Private to core/records. */
#ifndef TB_RECORDS_SCHEMA_H
#define TB_RECORDS_SCHEMA_H

enum {
    TB_RECORDS_APPLICATION_ID = 0x5469636B, /* "Tick" */
    TB_RECORDS_VERSION = 1,
};

/* Turns an empty database into one of this version, within a transaction. */
extern const char tb_records_schema[];

#endif
