from formats.exports import form_workbook

__all__ = ["form_workbook"]
