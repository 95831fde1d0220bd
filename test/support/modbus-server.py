"""Modbus servers from pymodbus, an implementation that is not ours. Usage: tcp PORT | rtu-over-tcp PORT | rtu PATH."""
import sys

from pymodbus.constants import Endian
from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.payload import BinaryPayloadBuilder
from pymodbus.server import StartSerialServer, StartTcpServer
from pymodbus.transaction import ModbusRtuFramer

ORDERS = [(Endian.Big, Endian.Big), (Endian.Big, Endian.Little), (Endian.Little, Endian.Big), (Endian.Little, Endian.Little)]
VALUES = {
    "16bit_int": [-1234, 56, 789],
    "16bit_uint": [40000, 56, 789],
    "32bit_int": [-123456, 70000, 789],
    "32bit_uint": [3000000000, 70000, 789],
    "32bit_float": [-12.5, 100.25, 789.125],
    "64bit_float": [-12.3, 100.7, 789.1],
}

# Twelve registers for each format, in each of ABCD, CDAB, BADC and DCBA.
registers = []
for byteorder, wordorder in ORDERS:
    for name, values in VALUES.items():
        builder = BinaryPayloadBuilder(byteorder=byteorder, wordorder=wordorder)
        for value in values:
            getattr(builder, "add_" + name)(value)
        registers += (builder.to_registers() + [0] * 12)[:12]



def unit_with(values):
    block = ModbusSequentialDataBlock(0, values)
    return ModbusSlaveContext(hr=block, ir=block, zero_mode=True)


# Units 2, 3 and 4 are transmitters of one channel each.
units = {1: unit_with(registers), **{unit: unit_with([100 * unit]) for unit in (2, 3, 4)}}
context = ModbusServerContext(slaves=units, single=False)
if sys.argv[1] == "rtu":
    StartSerialServer(context=context, framer=ModbusRtuFramer, port=sys.argv[2], baudrate=115200)
else:
    framing = {"framer": ModbusRtuFramer} if sys.argv[1] == "rtu-over-tcp" else {}
    StartTcpServer(context=context, address=("127.0.0.1", int(sys.argv[2])), **framing)
