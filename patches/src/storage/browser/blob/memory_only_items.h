// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef STORAGE_BROWSER_BLOB_MEMORY_ONLY_ITEMS_H_
#define STORAGE_BROWSER_BLOB_MEMORY_ONLY_ITEMS_H_

#include "base/containers/span.h"
#include "base/memory/scoped_refptr.h"

// Tracks the blob items that must never be paged to disk. This is a table, and
// not a member of the item, because much of //content includes that header.

namespace storage {

class ShareableBlobDataItem;
struct BlobStorageLimits;

// Marks those of `items` that are yet to get their quota. Returns false, and
// marks none, if marked items would then take over half of the memory for
// blobs: paging must still be able to make room for other blobs.
[[nodiscard]] bool MarkMemoryOnly(
    base::span<const scoped_refptr<ShareableBlobDataItem>> items,
    const BlobStorageLimits& limits);

bool IsMemoryOnly(const ShareableBlobDataItem& item);

// Must be called when `item` is destroyed.
void ForgetMemoryOnly(const ShareableBlobDataItem& item);

}  // namespace storage

#endif  // STORAGE_BROWSER_BLOB_MEMORY_ONLY_ITEMS_H_
