// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_MEMORY_PARTITION_H_
#define CONTENT_BROWSER_PAGE_LENGTH_MEMORY_PARTITION_H_

#include <string>
#include <vector>

#include "base/types/optional_ref.h"
#include "content/public/common/child_process_id.h"
#include "mojo/public/cpp/bindings/pending_receiver.h"
#include "third_party/blink/public/mojom/dom_storage/storage_area.mojom-forward.h"

namespace base {
class UnguessableToken;
}

namespace blink {
class StorageKey;
}

namespace content {

class StoragePartition;
class StoragePartitionImpl;

// Decides which StoragePartition holds a page load's storage. Everywhere here,
// `partition` is the one that the frame's or worker's process is in.
namespace page_length {

// Returns true if what is stored under `nonce` is deleted with its page.
bool EndsWithItsPage(base::optional_ref<const base::UnguessableToken> nonce);

// Returns true if the storage of `key` must stay off the disk. May be called on
// any thread.
bool IsKeptInMemory(const blink::StorageKey& key);

// Returns true if the blobs that `process` makes must stay off the disk. May be
// called on any thread.
bool AreBlobsKeptInMemory(ChildProcessId process);

// Returns the partition that holds the storage of `key`: an in-memory one if
// IsKeptInMemory(key), and `partition` otherwise.
StoragePartitionImpl* GetPartitionFor(StoragePartition* partition,
                                      const blink::StorageKey& key);

// Binds the sessionStorage of `key`, for which IsKeptInMemory() must be true,
// in the tab that has `tab_namespace_id`. A tab's namespace exists only in
// `partition`, so each nonce gets one of its own for each tab.
void BindSessionStorageArea(
    StoragePartition* partition,
    const blink::StorageKey& key,
    const std::string& tab_namespace_id,
    mojo::PendingReceiver<blink::mojom::StorageArea> receiver);

// Returns the IDs of the namespaces that `nonce` has.
std::vector<std::string> GetSessionNamespaceIds(
    const base::UnguessableToken& nonce);

// Must be called when those namespaces are deleted.
void ForgetSessionNamespaces(const base::UnguessableToken& nonce);

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_MEMORY_PARTITION_H_
