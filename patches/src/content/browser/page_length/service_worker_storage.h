// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_SERVICE_WORKER_STORAGE_H_
#define CONTENT_BROWSER_PAGE_LENGTH_SERVICE_WORKER_STORAGE_H_

#include <cstdint>

#include "base/memory/scoped_refptr.h"
#include "components/services/storage/public/mojom/service_worker_storage_control.mojom-forward.h"
#include "components/services/storage/service_worker/service_worker_storage.h"
#include "mojo/public/cpp/bindings/pending_receiver.h"

namespace base {
class FilePath;
}

namespace blink {
class StorageKey;
}

// Keeps the service workers of page loads off the disk. These may be called on
// any sequence.
namespace content::page_length {

// Returns true if the service workers of `key` are in the store in memory.
bool AreServiceWorkersKeptInMemory(const blink::StorageKey& key);

// Returns the registration ID or resource ID that `key` must use in place of
// the new `id`. Calls that have only an ID are routed by it.
int64_t GetServiceWorkerIdFor(const blink::StorageKey& key, int64_t id);

// Like ServiceWorkerStorageControlImpl::Create(), with the second store.
void CreateServiceWorkerStorage(
    mojo::PendingReceiver<storage::mojom::ServiceWorkerStorageControl> receiver,
    const base::FilePath& user_data_directory,
    scoped_refptr<storage::ServiceWorkerStorage::StorageSharedBuffer>
        shared_buffer);

}  // namespace content::page_length

#endif  // CONTENT_BROWSER_PAGE_LENGTH_SERVICE_WORKER_STORAGE_H_
