"""From a situation to advice: real names and times in, plans, reasons and checklists out."""
