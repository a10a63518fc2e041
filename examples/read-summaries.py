"""Prints each account entry of the summaries topic as a line of JSON. Needs fastavro.

kcat -b BROKER -t adascope.summaries -C -e -q -f '%S %p %h\\n%s' | python3 read-summaries.py Summary.avsc
"""
import io
import json
import re
import sys

from fastavro import schemaless_reader
from fastavro.schema import fingerprint, load_schema, to_parsing_canonical_form

schema = load_schema(sys.argv[1])
prefix = b"\xc3\x01" + bytes.fromhex(fingerprint(to_parsing_canonical_form(schema), "CRC-64-AVRO"))


def messages(stream):
    """Joins the pieces of a value that was too large for one message."""
    unfinished = {}
    while line := stream.readline().decode():
        size, partition = line.split()[:2]
        value = unfinished.pop(partition, b"") + stream.read(int(size))
        piece = re.search(r"adascope-piece=(\d+)/(\d+)", line)
        if piece and piece[1] != piece[2]:
            unfinished[partition] = value
        else:
            yield value


for message in messages(sys.stdin.buffer):
    if not message.startswith(prefix):
        sys.exit(f"A message starts with {message[:10].hex()}, and this schema's would start with {prefix.hex()}.")
    summary = schemaless_reader(io.BytesIO(message[len(prefix):]), schema)
    shape = summary["shape"]
    for entry in summary["entries"]:
        keys = {column["name"]: key for column, key in zip(shape["keys"], entry["keys"])}
        values = {
            calculation["name"]: value / 10 ** calculation["decimals"] if calculation["decimals"] else value
            for calculation, value in zip(shape["calculations"], entry["values"])
        }
        start = summary["start"].isoformat()
        print(json.dumps({"report": shape["report"], "dbid": summary["dbid"], "start": start, "keys": keys, "values": values}))
