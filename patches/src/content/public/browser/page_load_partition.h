// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_PUBLIC_BROWSER_PAGE_LOAD_PARTITION_H_
#define CONTENT_PUBLIC_BROWSER_PAGE_LOAD_PARTITION_H_

namespace content {

// The domain of the in-memory StoragePartition that holds page loads' storage.
// Their requests go through the partition of their process, never this one.
inline constexpr char kPageLoadPartitionDomain[] = "pagelength";

}  // namespace content

#endif  // CONTENT_PUBLIC_BROWSER_PAGE_LOAD_PARTITION_H_
