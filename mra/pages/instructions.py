"""An instruction as XML, for the QSE's own systems (3.14.4.1(8))."""

import re
from xml.etree import ElementTree

from core.collections import Ask, Download
from core.values import as_json
from mra.models.events import Event
from mra.pages.events import EVENTS
from mra.services.hours import capacity_from

NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@EVENTS.view("instruction.xml", "Instruction (XML)")
def instruction(ask: Ask) -> Download:
    event: Event = ask.record
    root = ElementTree.Element("MraInstruction", id=str(event.pk), version=str(event.version))
    for tag, value in {
        "Mra": event.mra.resource.code,
        "Qse": event.mra.agreement.qse.code,
        "Kind": event.kind,
        "Status": event.status,
        "OperatingDay": event.day,
        "CapacityMw": capacity_from(event.mra, event.day),
        "RampMinutes": event.ramp_minutes,
        "IssuedAt": event.issued_at,
        "InstructedAt": event.instructed_at,
        "RecalledAt": event.recalled_at,
        "AcknowledgedAt": event.acknowledged_at,
        "Remarks": event.remarks or None,
    }.items():
        if value is not None:
            ElementTree.SubElement(root, tag).text = NOT_IN_XML.sub("\ufffd", str(as_json(value)))
    ElementTree.indent(root)
    return Download(f"instruction-{event.pk}.xml", ElementTree.tostring(root, "utf-8", xml_declaration=True))
