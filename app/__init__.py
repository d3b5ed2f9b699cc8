"""adpace paces one advertising budget across many campaigns."""
